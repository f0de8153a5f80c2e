"""
Clusters that are not there
===========================

Any search returns clusters, and they can look convincing. Here are 442 diabetes patients, with the
progress of their disease and two blocks of predictors: clinical and blood serum measurements.
"""

# %%
from pymbcw import ClusterwiseRegressor, datasets

data = datasets.load_diabetes_blocks()
X, Y = data.X, data.Y
model = ClusterwiseRegressor(2, blocks=data.blocks, random_state=0).fit(X, Y)

# %%
# It looks like a finding
# -----------------------
# Two clusters explain far more than one model, and come back when a fifth of the patients is left
# out. An adjusted Rand index of 1 would be the same partition, and 0 is chance.
print(model.summary().fit)
print(f"Adjusted Rand index of resamples: {model.stability(X, Y, 20).adjusted_rand.mean():.2f}")

# %%
# What the search did
# -------------------
# It parted the patients who did worse than one model predicts from those who did better. The two
# regressions are nearly parallel.
print(model.summary().caution)
model.plot("coefficients")

# %%
# The test
# --------
# Data simulated from one regression looks just as clustered. Report one model.
model.one_cluster_test(X, Y)
