# The R side of pymbcw.r_compat. It evaluates to one function, which replaces a file that holds a
# request by the answer. Both are R values, so no data or name is ever parsed as code.

is_installed <- function(package) nzchar(system.file(package = package))

# A copy of a function that finds `replacements` in place of the functions of those names. The
# installed package is left as it is.
with_replaced <- function(original, replacements) {
  scope <- list2env(replacements, parent = environment(original))
  as.function(c(formals(original), body(original)), envir = scope)
}

ignore <- function(...) NULL

# Worker processes and seeds from the clock would make a run unrepeatable.
in_one_process <- function() {
  list(
    `%dopar%` = foreach::`%do%`, set.seed = ignore, makeCluster = ignore, stopCluster = ignore,
    clusterSetRNGStream = ignore, registerDoParallel = ignore,
    `::` = function(package, name) {
      package <- as.character(substitute(package))
      if (package %in% c("parallel", "doParallel")) return(ignore)
      getExportedValue(package, as.character(substitute(name)))
    }
  )
}

# A call holds the names of its arguments, as when it is typed: results keep it, and use it.
call_with <- function(fn, name, arguments) {
  known <- names(formals(fn))
  spelt <- known[match(names(arguments), gsub(".", "_", known, fixed = TRUE))]
  names(arguments) <- ifelse(is.na(spelt), names(arguments), spelt)
  is_small <- vapply(arguments, function(x) is.atomic(x) && is.null(dim(x)), TRUE)
  written <- arguments
  written[!is_small] <- lapply(names(arguments)[!is_small], as.name)
  scope <- list2env(c(arguments, stats::setNames(list(fn), name)), parent = globalenv())
  eval(as.call(c(as.name(name), written)), scope)
}

# Each of these runs one kind of function, and returns its value with what it saw on the way.
runners <- list(
  plain = function(fn, name, arguments, ...) list(result = call_with(fn, name, arguments)),

  one_process = function(fn, name, arguments, ...) {
    list(result = call_with(with_replaced(fn, in_one_process()), name, arguments))
  },

  ade4 = function(fn, name, arguments, ...) {
    arguments$dudiY <- ade4::dudi.pca(arguments$dudiY, center = FALSE, scale = FALSE, scannf = FALSE)
    table <- arguments$ktabX
    arguments$ktabX <- ade4::ktab.data.frame(table$df, table$blocks)
    list(result = call_with(fn, name, arguments))
  },

  # cw.multiblock draws a start's order of visits once its labels are settled.
  starts = function(fn, name, arguments, ...) {
    starts <- orders <- NULL
    watch <- function(...) {
      order <- sample(...)
      starts <<- rbind(starts, unname(get("cluster", parent.frame())))
      orders <<- rbind(orders, order, deparse.level = 0)
      order
    }
    result <- call_with(with_replaced(fn, c(in_one_process(), sample = watch)), name, arguments)
    list(result = result, starts = starts, orders = orders)
  },

  # cw.tenfold with the given partition of each fold's training rows in place of its search.
  folds = function(fn, name, arguments, partitions) {
    fold <- 0
    replacements <- in_one_process()
    replacements$`%dopar%` <- function(...) {
      fold <<- fold + 1
      found <- list(crit.stock = 0, cluster.stock = partitions[[fold]])
      rep(list(found), get("INIT", parent.frame()))
    }
    refit <- with_replaced(mbclusterwise::cw.multiblock, replacements)
    replacements$cw.multiblock <- function(Y, X, ...) {
      fit <- refit(Y, X, ...)
      if (!is.null(fit$cluster)) {
        fitted <- do.call(rbind, fit$Ypred.cr)
        fit$error <- sum((scale(Y)[order(fit$cluster), ] - fitted)^2) / ncol(Y)
      }
      fit$call <- list(X = X, Y = Y, G = arguments$G)
      fit
    }
    list(result = call_with(with_replaced(fn, replacements), name, arguments))
  },

  # A function that only draws: the tips of the variables' arrows, and the rows' points.
  drawing = function(fn, name, arguments, ...) {
    drawn <- list()
    watchers <- list(
      arrows = function(x0, y0, x1, y1, ...) drawn$variables <<- unname(cbind(x1, y1)),
      text = function(x, y, ...) drawn$rows <<- unname(cbind(x, y))
    )
    call_with(with_replaced(fn, watchers), name, arguments)
    list(result = drawn)
  }
)

tasks <- list(
  version = function(package) {
    if (is_installed(package)) unname(getNamespaceVersion(loadNamespace(package)))
  },

  exports = function(package, name) name %in% getNamespaceExports(package),

  dataset = function(name, packages) {
    present <- vapply(packages, is_installed, TRUE)
    offered <- NULL
    for (package in packages[present]) {
      # An item reads "object (file)" where the two names differ.
      items <- utils::data(package = package)$results[, "Item"]
      objects <- sub(" .*", "", items)
      offered <- c(offered, objects)
      if (name %in% objects) {
        scope <- new.env()
        file <- sub(".*\\((.*)\\)", "\\1", items[match(name, objects)])
        utils::data(list = file, package = package, envir = scope)
        return(list(data = scope[[name]]))
      }
    }
    list(offered = as.list(unname(offered)), absent = as.list(packages[!present]))
  },

  # The user's R may be this one: its random numbers, options and graphs are left as they were.
  run = function(package, name, runner, arguments, seed, extra = NULL) {
    fn <- getExportedValue(package, name)
    stream <- globalenv()$.Random.seed
    kinds <- RNGkind()
    devices <- grDevices::dev.list()
    current <- grDevices::dev.cur()
    settings <- options(device = function(...) grDevices::pdf(NULL))
    on.exit({
      options(settings)
      for (device in setdiff(grDevices::dev.list(), devices)) grDevices::dev.off(device)
      if (current > 1) grDevices::dev.set(current)
      RNGkind(kinds[1], kinds[2], kinds[3])
      if (is.null(stream)) rm(".Random.seed", envir = globalenv())
      else assign(".Random.seed", stream, envir = globalenv())
    })
    grDevices::pdf(NULL)
    set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
    utils::capture.output(outcome <- runners[[runner]](fn, name, arguments, extra))
    version <- paste0(package, " ", getNamespaceVersion(package), " on R ", getRversion())
    c(outcome, version = version)
  }
)

function(path) {
  request <- readRDS(path)
  answer <- tryCatch(
    list(value = suppressMessages(suppressWarnings(
      do.call(tasks[[request$task]], request$arguments, quote = TRUE)
    ))),
    error = function(error) list(error = conditionMessage(error))
  )
  saveRDS(answer, path, version = 2, compress = FALSE)
}
