"""The papers and packages that a report's author should cite."""

REGRESSION = (
    "Bougeard, S., Abdi, H., Saporta, G. and Niang, N. (2018). Clusterwise analysis for multiblock "
    "component methods. Advances in Data Analysis and Classification 12(2), 285–313. "
    "doi:10.1007/s11634-017-0296-8"
)
MIXTURE = (
    "DeSarbo, W. S. and Cron, W. L. (1988). A maximum likelihood methodology for clusterwise "
    "linear regression. Journal of Classification 5, 249–282."
)
PCCR = (
    "Wilderjans, T. F., Vande Gaer, E., Kiers, H. A. L., Van Mechelen, I. and Ceulemans, E. "
    "(2017). Principal covariates clusterwise regression (PCCR): accounting for multicollinearity "
    "and population heterogeneity in hierarchically organized data. Psychometrika 82(1), 86–111. "
    "doi:10.1007/s11336-016-9522-0"
)
CLUSTATIS = (
    "Llobell, F. and Qannari, E. M. (2020). CLUSTATIS: cluster analysis of blocks of variables. "
    "Electronic Journal of Applied Statistical Analysis 13(2)."
)
CLV3W = (
    "Cariou, V., Alexandre-Gouabau, M.-C. and Wilderjans, T. F. (2020). Three-way clustering "
    "around latent variables approach with constraints on the configurations to facilitate "
    "interpretation. Journal of Chemometrics 35. doi:10.1002/cem.3269"
)
CLUSCATA = (
    "Llobell, F., Cariou, V., Vigneau, E., Labenne, A. and Qannari, E. M. (2019). A new approach "
    "for the analysis of data and the clustering of subjects in a CATA experiment. Food Quality "
    "and Preference 72, 31–39."
)
CLUSCATA_LIKING = (
    "Vigneau, E., Cariou, V., Giacalone, D., Berget, I. and Llobell, F. (2022). Combining hedonic "
    "information and CATA description for consumer segmentation. Food Quality and Preference 95, "
    "104358."
)
CLUSMB = (
    "Llobell, F. and Giacalone, D. (2025). Two methods for clustering products in a sensory study: "
    "STATIS and ClusMB. Journal of Sensory Studies 40(1), e70024."
)
CLV = (
    "Vigneau, E. and Qannari, E. M. (2003). Clustering of variables around latent components. "
    "Communications in Statistics 32(4), 1131–1150."
)
CLUSTBLOCK = "ClustBlock, version 6.1.0: the R package whose function this repeats."
CLUSTVARLV = "ClustVarLV, version 2.1.1: the R package whose function this repeats."
MBCLUSTERWISE = "mbclusterwise, version 1.0: the R package whose function this repeats."
