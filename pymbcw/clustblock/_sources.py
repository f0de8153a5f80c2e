"""Each function's paper and neighbours, for its docstring."""

from __future__ import annotations

import textwrap

_PAPERS = {
    "statis": "Lavit, C., Escoufier, Y., Sabatier, R. and Traissac, P. (1994). The ACT (STATIS "
    "method). Computational Statistics & Data Analysis, 18(1), 97-119.",
    "clustatis": "Llobell, F. and Qannari, E. M. (2020). CLUSTATIS: Cluster analysis of blocks of "
    "variables. Electronic Journal of Applied Statistical Analysis, 13(2).",
    "cata": "Llobell, F., Cariou, V., Vigneau, E., Labenne, A. and Qannari, E. M. (2019). A new "
    "approach for the analysis of data and the clustering of subjects in a CATA experiment. Food "
    "Quality and Preference, 72, 31-39.",
    "agreement": "Llobell, F., Giacalone, D., Labenne, A. and Qannari, E. M. (2019). Assessment of "
    "the agreement and cluster analysis of the respondents in a CATA experiment. Food Quality and "
    "Preference, 77, 184-190.",
    "groups": "Llobell, F., Giacalone, D., Jaeger, S. R. and Qannari, E. M. (2021). CATA data: Are "
    "there differences in perception? AgroStat conference.",
    "liking": "Vigneau, E., Cariou, V., Giacalone, D., Berget, I. and Llobell, F. (2022). "
    "Combining hedonic information and CATA description for consumer segmentation. Food Quality "
    "and Preference, 95, 104358.",
    "jar liking": "Llobell, F. and Guksch, T. (2026). Beyond penalty analysis: Joint clustering of "
    "consumers using JAR and liking data. EuroSense, Oslo.",
    "mixed": "Llobell, F., Abdi, H. and Eslami, A. (2026). Clustering of categorical and mixed "
    "data variables around latent variables. Submitted.",
    "rows": "Llobell, F. and Giacalone, D. (2025). Two methods for clustering products in a "
    "sensory study: STATIS and ClusMB. Journal of Sensory Studies, 40(1), e70024.",
}
_PURPOSES = {
    "BlockClustering": "The same clustering, with gaps, a choice of the number, and new subjects.",
    "VariableClustering": "Clusters of variables, each around one component.",
    "Panel": "Take a table by its columns' names, with no counts or reshaping.",
    "statis": "One compromise for blocks with any columns.",
    "statis_FreeSort": "One compromise for sortings.",
    "catatis": "One compromise for tables with the same attributes.",
    "clustatis": "A hierarchy of blocks with any columns.",
    "clustatis_FreeSort": "A hierarchy of sortings.",
    "clustatis_kmeans": "One partition of blocks, from given or random starts.",
    "cluscata": "A hierarchy of tables with the same attributes.",
    "cluscata_jar": "A hierarchy of just-about-right scores.",
    "cluscata_kmeans": "One partition of such tables, from given or random starts.",
    "cluscata_liking": "Segments by ticks and liking together.",
    "combinCATALiking": "Join ticks and liking.",
    "preprocess_JAR_liking": "Join just-about-right scores and liking.",
    "consistency_cata": "Test the agreement on each attribute.",
    "consistency_cata_panel": "Test the agreement of the whole panel.",
    "ClusMB": "Cluster the rows on all the blocks.",
    "clustRowsOnStatisAxes": "Cluster the rows on the axes of the compromise.",
    "indicesClusters": "How far each block bears out a partition of the rows.",
}
# By function: its paper, and its neighbours.
_FUNCTIONS = {
    "statis": ("statis", "clustatis catatis"),
    "statis_FreeSort": ("statis", "clustatis_FreeSort statis"),
    "catatis": ("cata", "cluscata consistency_cata_panel statis"),
    "catatis_rata": ("cata", "cluscata catatis"),
    "catatis_jar": ("cata", "cluscata_jar catatis"),
    "clustatis": ("clustatis", "BlockClustering clustatis_kmeans statis"),
    "clustatis_kmeans": ("clustatis", "BlockClustering clustatis"),
    "clustatis_FreeSort": ("clustatis", "BlockClustering statis_FreeSort"),
    "clustatis_FreeSort_kmeans": ("clustatis", "BlockClustering clustatis_FreeSort"),
    "mixclustatis": ("mixed", "VariableClustering clustatis"),
    "cluscata": ("cata", "BlockClustering cluscata_kmeans catatis"),
    "cluscata_rata": ("cata", "BlockClustering cluscata_kmeans"),
    "cluscata_jar": ("cata", "BlockClustering preprocess_JAR_liking"),
    "cluscata_kmeans": ("cata", "BlockClustering cluscata"),
    "cluscata_kmeans_jar": ("cata", "BlockClustering cluscata_jar"),
    "cluscata_liking": ("liking", "combinCATALiking preprocess_JAR_liking"),
    "combinCATALiking": ("liking", "cluscata_liking preprocess_JAR_liking"),
    "preprocess_JAR_liking": ("jar liking", "cluscata_liking combinCATALiking"),
    "preprocess_JAR": ("cata", "cluscata_jar Panel"),
    "preprocess_FreeSort": ("clustatis", "statis_FreeSort clustatis_FreeSort"),
    "change_cata_format": ("cata", "Panel catatis"),
    "change_cata_format2": ("cata", "Panel catatis"),
    "consistency_cata": ("agreement", "consistency_cata_panel catatis"),
    "consistency_cata_panel": ("agreement", "consistency_cata catatis"),
    "simil_groups_cata": ("groups", "cluscata catatis"),
    "ClusMB": ("rows", "clustRowsOnStatisAxes indicesClusters"),
    "clustRowsOnStatisAxes": ("rows", "ClusMB indicesClusters"),
    "indicesClusters": ("rows", "ClusMB clustRowsOnStatisAxes"),
}


def closing_sections(function: str) -> str:
    paper, neighbours = _FUNCTIONS[function]
    others = "\n".join(f"{name} : {_PURPOSES[name]}" for name in neighbours.split())
    reference = textwrap.fill(_PAPERS[paper], 96)
    return f"See Also\n--------\n{others}\n\nReferences\n----------\n{reference}\n\n"
