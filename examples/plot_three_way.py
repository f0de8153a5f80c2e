"""
Three-way data: segmenting consumers
====================================

Consumers rate the same products on several attributes, which gives an array of products ×
consumers × attributes. CLV3W clusters its second mode. Each cluster gets one score for each
product and one weight for each attribute, and each consumer gets a loading.

The simulated panel has 12 products, 60 consumers in three segments, and 8 attributes that all
segments weight alike.
"""

# %%
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from pymbcw import CLV3W, Panel, datasets, plot, select_three_way, summary

data = datasets.make_three_way(
    (12, 60, 8),
    n_clusters=3,
    weight_congruence="perfect",
    non_negative=True,
    noise=0.2,
    random_state=0,
)

# %%
# From a table to a panel
# -----------------------
# Such ratings usually come with one row for each product and consumer. A ``Panel`` says what it
# understood, and stands for the array from here on.
rows = pd.MultiIndex.from_product([list("ABCDEFGHIJKL"), range(60)], names=["product", "consumer"])
attributes = ["sweet", "fruity", "fresh", "smooth", "rich", "floral", "creamy", "lasting"]
table = pd.DataFrame(data.X.reshape(-1, 8), rows, attributes).reset_index()

X = Panel.from_long(table, subject="consumer", product="product")
print(X)

# %%
# How many clusters, and which constraints?
# -----------------------------------------
# One call fits one to six clusters, with and without non-negative loadings and common weights.
# Non-negative loadings keep consumers of opposite tastes apart.
selection = select_three_way(X, n_clusters=6, random_state=0)
selection.plot("vaf")
selection.summary()

# %%
# The constraints cost almost nothing here, so we keep both. CHull finds the elbow at three
# clusters, and the box plots show how much the starts differ.
selection.plot("chull", "both")
selection.plot("starts", "both")

# %%
# Read the model
# --------------
# With common weights, the attributes add up to one score. The biplot shows the products on it,
# with an arrow for each consumer.
model = selection.best["both"]
model.plot()
model.plot(X, "aggregated")
adjusted_rand_score(data.labels, model.labels_)

# %%
# Are the segments real?
# ----------------------
# A search returns clusters from any data. The test compares the panel with simulated ones that
# have a single segment.
model.one_cluster_test(X)

# %%
# The hierarchy, as in R
# ----------------------
# ``CLV3W`` builds a tree and consolidates its cuts. Its labels count from 1.
fit = CLV3W(X, NN=True, gmax=6, graph=False, random_state=0)
plot(fit, K=3)
plot(fit, "parafac", K=3)
summary(fit, K=3).prop_explained_per_cluster
