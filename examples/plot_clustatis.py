"""
Segmenting a panel with CLUSTATIS
=================================

Each of 66 simulated subjects scores 12 products on 8 attributes, and so gives one block of columns.
Three segments see the products differently, and six subjects belong to none. We look for the
segments, and set those six aside.
"""

# %%
# One compromise for everyone
# ---------------------------
# STATIS sums up the panel in one map. A low homogeneity says that the map suits few subjects.
import matplotlib.pyplot as plt
import pandas as pd

from pymbcw import BlockClustering, clustatis, datasets, plot, statis

panel = datasets.make_profiling_panel(66, n_atypical=6, random_state=0)
whole = statis(panel.data, panel.blocks, Graph_obj=False, Graph_weights=False)
whole

# %%
# How many segments?
# ------------------
# The loss jumps when three clusters become two. The test asks whether one would do.
fit = clustatis(panel.data, panel.blocks, Testonlyoneclust=True, random_state=1)
fit

# %%
# Setting atypical subjects aside
# -------------------------------
# With a noise cluster, a subject whose RV coefficient with every compromise is below the threshold
# gets the label ``K+1``. Without ``rhoparam`` the threshold is computed from the data.
no_graphs = {"Graph_dend": False, "Graph_bar": False}
robust = clustatis(
    panel.data, panel.blocks, Noise_cluster=True, rhoparam=0.75, gpmax=3, **no_graphs
)
robust.partition3.homogeneity

# %%
# Each segment's map
# ------------------
figure, axes = plt.subplots(1, 3, figsize=(13, 4.2), layout="constrained")
plot(robust, ngroups=3, Graph_dend=False, ax=axes)

# %%
# The same with an estimator
# --------------------------
# Its labels start at 0, and noise is -1. It also takes gaps, and places new subjects.
model = BlockClustering(3, blocks=panel.blocks, noise_threshold=0.75).fit(panel.data)
pd.crosstab(panel.labels.to_numpy(), model.labels_, rownames=["true"], colnames=["found"])
