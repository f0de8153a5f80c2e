"""
A mixture of regressions: find, test and interpret
==================================================

Do alcohol and colour depend on a wine's chemistry in the same way in all wines? These 178 wines
have two blocks of analyses. They come from three cultivars, which the model is not shown.
"""

# %%
import pandas as pd

from pymbcw import ClusterwiseMixture, datasets

wine = datasets.load_wine_blocks()
X, Y = wine.X, wine.Y
model = ClusterwiseMixture(3, n_components=2, blocks=wine.blocks, random_state=0).fit(X, Y)

# %%
# Are the clusters real?
# ----------------------
# Ask this first, since a mixture splits any data.
model.one_cluster_test(X, Y)

# %%
# Who is in them?
# ---------------
# Each wine has a probability of each cluster. The likeliest clusters follow the cultivars.
pd.crosstab(wine.labels, model.labels_, rownames=["cultivar"], colnames=["cluster"])

# %%
# How do they differ?
# -------------------
# Each resample is fitted anew, so the intervals include the doubt about who is in which cluster.
# Standardised coefficients can be compared between the predictors.
intervals = model.bootstrap(X, Y, standardised=True)
intervals.plot("coefficients", response="color_intensity")
intervals.plot("block_importance")
