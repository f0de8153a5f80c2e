import pytest

from pymbcw import BlockClustering, Panel

from .samples import awkward_export


@pytest.fixture(scope="package")
def written(tmp_path_factory):
    """A report on awkward names, in all three forms."""
    panel = Panel.from_long(awkward_export(), subject="subject", product="product", liking="liking")
    model = BlockClustering(2, method="cata").fit(panel)
    folder = tmp_path_factory.mktemp("written")
    paths = [folder / f"report.{ending}" for ending in ("html", "xlsx", "csv")]
    title = "</title><u>Rye & wheat</u>"
    return model.report(panel, path=paths, title=title, n_resamples=39, random_state=7)
