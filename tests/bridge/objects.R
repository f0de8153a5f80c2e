# The objects that test_read_r.py reads. record.py saves them in objects.RData.
frame <- data.frame(
  number = c(1.5, NA, -Inf), count = c(1L, NA, 3L), flag = c(TRUE, NA, FALSE),
  text = c("caf\u00e9", NA, "NA"), grade = factor(c("low", NA, "high"), c("low", "mid", "high"), ordered = TRUE),
  day = as.Date(c("2020-02-29", NA, "1969-12-31")), row.names = c("a", "b", "c")
)
repeated <- stats::setNames(data.frame(1:2, 3:4, 5:6), c("sweet", "sour", "sweet"))
nested <- data.frame(y = 1:2, X = I(matrix(1:4, 2, dimnames = list(NULL, c("u", "v")))))
tables <- data.frame(senso = I(repeated), pref = I(matrix(1:4, 2)), row.names = c("p", "q"))
scaled <- data.frame(a = I(scale(1:3)), b = I(scale(3:1)))
no_rows <- frame[0, 1:2]
named_matrix <- matrix(1:6, 2, dimnames = list(c("r1", "r2"), c("x", "y", "z")))
bare_matrix <- matrix(c(1, NA, 3, 4, 5, 6), 2)
cube <- array(1:24, 2:4, list(product = c("p", "q"), judge = c("i", "j", "k"), NULL))
bare_cube <- array(1:24, 2:4)
named_vector <- c(a = 1, b = NA)
sequence <- 1:1000
numbers_as_text <- as.character(c(1, 0.1 + 0.2, NA))
latin1 <- iconv("caf\u00e9", "UTF-8", "latin1")
items <- structure(list(one = 1, none = NULL, inner = list(1:2, "b")), class = "mine")
tree <- stats::as.dendrogram(stats::hclust(stats::dist(c(a = 0, b = 1, c = 5, d = 7)), "single"))
code <- list(call = quote(stop("never run", call. = FALSE)), f = as.function(alist(x = , x), globalenv()))

# What has no value without R, among data.
compiled <- compiler::cmpfun(as.function(alist(x = , y = 2, if (x > y) x[-1] else function(z) z + y), globalenv()))
from_base <- compiler::cmpfun(as.function(alist(x = , x), asNamespace("base")))
scope <- list2env(list(a = 1), parent = baseenv())
picture <- structure(list(data = frame, plot_env = scope), class = c("gg", "ggplot"))
formal <- methods::setClass("Taster", list(age = "numeric"))(age = 30)
model <- structure(list(link = from_base, size = 2), class = "mine")
malformed <- structure(list(a = 1:2, b = 1:3), class = "data.frame", row.names = 1:2)
bytes <- as.raw(c(0, 127, 255))

euro <- `Encoding<-`("\x80 5 \x9cuf", "latin1")
compact <- list(
  down = 5:1, beyond_integers = 3e9:(3e9 + 2), sorted = sort(c(b = 2, a = 1)),
  text = as.character(c(1e5, 123456.7, 1e-4, 1 / 3, NaN, NA, -Inf)), whole = as.character(c(100000L, NA))
)
# Columns as haven, data.table, bit64 and hms store them.
columns <- structure(class = c("tbl_df", "tbl", "data.frame"), row.names = c(NA, -3L), list(
  answer = structure(
    c(1, 9, 98), label = "Do you like it?", labels = c(yes = 1, refused = 9), na_values = 9,
    na_range = c(90, 99), class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double")
  ),
  day = structure(c(0L, NA, 2932896L), class = c("IDate", "Date")),
  served = as.POSIXct(c("2024-07-01 12:00:00.25", NA, "2024-01-01 12:00:00"), tz = "Europe/Paris"),
  clock = as.POSIXlt(c("2024-07-01 12:00:00.25", NA, "2024-01-01 12:00:00"), tz = "Europe/Paris"),
  wait = as.difftime(c(1.5, NA, -2), units = "hours"),
  notes = list(1:2, NULL, "a")
))
doubtful <- data.frame(end = structure(c(0.75, Inf), class = "Date"))
doubtful$month <- structure(c(2020, 2020.5), class = "yearmon")
