"""
Nested data: clustering groups by their regression
==================================================

Pupils sit in classes, and people live in countries. PCCR reduces many correlated predictors to a
few components that all groups share, and finds clusters of groups in which the response depends
on those components in the same way.

The simulated data have 50 groups of 25 rows. The response follows one strong and one weak
component of 20 predictors, with weights that differ between three clusters.
"""

# %%
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from pymbcw import PCCR, PCCRCV, datasets

data = datasets.make_pccr(n_clusters=3, random_state=0)
X, y, groups = data.X, data.y, data.groups

# %%
# Choose the model
# ----------------
# Each fold holds out some rows of every group. The dashed lines belong to the sequential
# strategy: PCA first, then clusterwise regression.
search = PCCRCV([1, 2, 3, 4], [1, 2, 3], alpha=0.05, cv=5, random_state=0).fit(X, y, groups)
search.plot("cv")
search.cv_results_.head()

# %%
# Fit and read it
# ---------------
# Three clusters win. Two and three components differ by far less than the standard error, so we
# take two. A varimax rotation makes the loadings easier to name, and changes no prediction. If
# only a few starts reach the best solution, raise ``n_init``.
model = PCCR(n_clusters=3, n_components=2, rotation="varimax", random_state=0)
model.fit(X, y, groups).summary()

# %%
display = model.plot()

# %%
# Clusters always fit better than one regression. The test tells whether chance can explain that.
model.one_cluster_test(X, y, groups)

# %%
# Why not PCA first?
# ------------------
# PCA keeps the strong components, whether or not they bear on the response. It misses the weak
# one, and with it the clusters. An adjusted Rand index of 1 is the true partition.
sequential = PCCR(3, 2, alpha=1, random_state=0).fit(X, y, groups)
fits = {"PCCR": model, "Sequential": sequential}
pd.Series({name: adjusted_rand_score(data.labels, fit.labels_) for name, fit in fits.items()})

# %%
# A new group
# -----------
# Some rows with responses place a new group in a cluster, and give its means. Its other rows can
# then be predicted.
old = groups != 49
new_X, new_y = X[~old], y[~old]
model.fit(X[old], y[old], groups[old])
grown = model.with_groups(new_X[:20], new_y[:20], "newcomer")
pd.DataFrame({"observed": new_y[20:], "predicted": grown.predict(new_X[20:], "newcomer")})
