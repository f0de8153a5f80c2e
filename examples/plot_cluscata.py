"""
Check-all-that-apply data with CATATIS and CLUSCATA
===================================================

Sixty simulated consumers check which of 14 attributes apply to each of 8 products. We test whether
they agree, segment them, and then segment another panel by what drives its liking.
"""

# %%
# Does the panel agree?
# ---------------------
# A ``Panel`` holds the answers by name. For an export, use ``Panel.from_long``.
import matplotlib.pyplot as plt

import pymbcw as mb

panel = mb.Panel.from_wide(mb.datasets.make_cata_panel(random_state=0).data)
mb.set_seed(1)
mb.consistency_cata_panel(panel)

# %%
# CATATIS maps the compromise. In the table of the weights, read ``p-value``: it tests whether the
# subject agrees with the others more than by chance.
whole = mb.catatis(panel, Graph=False, Graph_weights=False, Test_weights=True)
mb.plot(whole, Graph_eig=False, Graph_weights=False)
whole.weights_tests.head()

# %%
# Segments of perception
# ----------------------
fit = mb.cluscata(panel, Graph_bar=False)
fit.partition3.homogeneity

# %%
# Any panel can be cut in three, so check that the segments are real.
fit.one_cluster_test()

# %%
figure, axes = plt.subplots(1, 3, figsize=(13, 4.2), layout="constrained")
mb.plot(fit, ngroups=3, Graph_dend=False, ax=axes)

# %%
# Segments of liking
# ------------------
# These consumers perceive the products alike, but like them for different reasons. Weighting each
# one's checks by their centred liking brings that out.
tasted = mb.datasets.make_liking_panel(n_clusters=2, random_state=0)
both = mb.Panel.from_wide(tasted.data, liking=tasted.liking)
liked = mb.cluscata_liking(both, Graph_dend=False, Graph_bar=False)

figure, axes = plt.subplots(2, 2, figsize=(11, 8), layout="constrained")
mb.plot(liked, both, ngroups=2, sep_graphs=False, Graph_dend=False, ax=axes)
