"""
Clustering variables: which measurements say the same?
======================================================

The Wisconsin breast cancer data, which come with scikit-learn, hold 30 measurements of the cell
nuclei in 569 biopsies. Many of them repeat each other. We cluster the measurements, set the loose
ones aside, and predict the diagnosis from one component a cluster.
"""

# %%
from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pymbcw import CLV, CLV_kmeans, VariableClustering, boot_clv, lm_CLV, plot, plot_var, summary

X, benign = load_breast_cancer(return_X_y=True, as_frame=True)

# %%
# How many clusters?
# ------------------
# Directional clusters ignore the sign of a correlation. Use ``method="local"`` where the sign
# matters, as between the likings of consumers. A tall merge joins clusters that differ. The tallest
# parts the size of the nuclei from their shape.
tree = CLV(X, method="directional", nmax=8, graph=False)
display = plot(tree, K=4)

# %%
display = plot(tree, type="delta")

# %%
# The bootstrap shows how well each partition survives when the rows are resampled.
stability = boot_clv(tree, B=30, random_state=0)

# %%
# Are they real?
# --------------
# One component is too few, but no clear gaps part the measurements. The clusters are a useful
# summary, and no discovery of separate kinds.
model = VariableClustering(4, random_state=0).fit(X)
model.one_cluster_test(X)

# %%
# Setting variables aside
# -----------------------
# With the "K + 1" strategy, a variable that correlates less than ``rho`` with every component goes
# to a noise cluster.
fit = CLV_kmeans(X, method="directional", clust=4, strategy="kplusone", rho=0.6, random_state=0)
summary(fit)

# %%
display = plot_var(fit, label=True, beside=True)

# %%
# Predicting from the clusters
# ----------------------------
# In a pipeline, ``VariableClustering`` replaces the measurements by their components.
for name, first in {"4 components": model, "30 measurements": StandardScaler()}.items():
    accuracy = cross_val_score(make_pipeline(first, LogisticRegression()), X, benign).mean()
    print(f"{name}: {accuracy:.1%} of the diagnoses are right")

# %%
# ``lm_CLV`` instead adds, step by step, the cluster that best explains what is left of the
# response. Every fifth row is held out.
diagnosis = benign.map({0: "malignant", 1: "benign"})
models = lm_CLV(X, diagnosis, validation=True, id_test=range(1, len(X) + 1, 5), maxiter=8)
display = plot(models)
summary(models)
