"""
Clusterwise regression: choose, predict and explain
===================================================

When the rows come from several unknown populations, one regression fits none of them. Clusterwise
multiblock regression finds clusters of rows that each follow their own model.

Here the alcohol and colour of 178 wines are predicted from two blocks of chemical analyses.
"""

# %%
from sklearn.model_selection import train_test_split

from pymbcw import ClusterwiseRegressorCV, MultiblockRegressor, datasets

data = datasets.load_wine_blocks()
X, X_new, Y, Y_new = train_test_split(data.X, data.Y, random_state=0)

# %%
# Choose the model
# ----------------
# Each fold learns its scaling, clusters and gate from its training rows. The choice is the
# simplest model within one standard error of the best, so one cluster wins unless more help
# to predict. Whether the clusters are real is another question, which the test answers.
model = ClusterwiseRegressorCV([1, 2, 3], [1, 2], blocks=data.blocks, random_state=0)
model.fit(X, Y).plot("cv")
print(f"{model.n_clusters_} clusters, {model.n_components_} component(s)")
print(model.one_cluster_test(X, Y).verdict)

# %%
# Predict new rows
# ----------------
# A new row has no response to show its cluster. A gate gives each cluster a probability from the
# predictors, and the clusters' predictions are mixed accordingly.
single = MultiblockRegressor(2, blocks=data.blocks).fit(X, Y)
print(f"R² of one model: {single.score(X_new, Y_new):.2f}")
print(f"R² with clusters: {model.score(X_new, Y_new):.2f}")
model.plot("observed", X_new, Y_new)

# %%
# Explain the clusters
# --------------------
# The summary holds the coefficients, the importances and the variance that each component explains.
model.summary().inertia

# %%
# A cluster has its own components. The responses, in black, go with different predictors in each.
model.plot("correlations")

# %%
# How sure is it?
# ---------------
# The bootstrap resamples rows within their clusters. Its intervals take the partition as given, so
# they are too narrow; those of ``ClusterwiseMixture`` are not.
intervals = model.bootstrap(X, Y, standardised=True)
intervals.plot("coefficients")
intervals.plot("block_importance")
intervals.summary()

# %%
# To see whether other rows give the same clusters, repeat the search on four fifths of them.
model.stability(X, Y, 20)
