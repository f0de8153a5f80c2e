"""A Spark cluster of real executor processes on loopback, for the tests and the benchmark."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

#: The executors are then threads of the driver's JVM, which is lighter.
IN_ONE_JVM = os.environ.get("PYMBCW_SPARK_LOCAL") == "1"


def why_unavailable():
    """The reason that Spark cannot start here, or None."""
    for package in ("pyspark", "pyarrow"):
        if find_spec(package) is None:
            return f"{package} is not installed (the extra 'spark')"
    home = os.environ.get("JAVA_HOME")  # Spark prefers it to the PATH.
    java = shutil.which("java", path=os.path.join(home, "bin") if home else None)
    # macOS has a `java` command even without Java, and Java 8 does not know this option.
    said = java and subprocess.run([java, "--version"], capture_output=True, text=True).stdout
    version = re.match(r"\w+ (\d+)", said or "")
    if version is None or int(version[1]) < 17:
        return "Java 17 or later is not installed"
    return None


@contextmanager
def local_cluster(n_executors, settings=None):
    """A session whose executors have one core and 1 GB each, as has its driver."""
    from pyspark.sql import SparkSession

    # The executors must import the same pymbcw as this process, installed or not, and these tests.
    roots = [Path(find_spec("pymbcw").origin).parents[1], Path(__file__).parents[2]]
    environment = {
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_HOME": str(Path(find_spec("pyspark").origin).parent),  # the jars of this pyspark
        "PYSPARK_PYTHON": sys.executable,
        "PYTHONPATH": os.pathsep.join(map(str, roots)),
    }
    # Local mode gives a task one attempt unless it is told otherwise.
    master = "local[{},4]" if IN_ONE_JVM else "local-cluster[{},1,1024]"
    with tempfile.TemporaryDirectory() as scratch, mock.patch.dict(os.environ, environment):
        defaults = {
            "spark.master": master.format(n_executors),
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.driver.memory": "1g",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.local.dir": scratch,
            "spark.sql.warehouse.dir": scratch,
            "spark.sql.shuffle.partitions": "2",
            "spark.scheduler.minRegisteredResourcesRatio": "1",
            "spark.cores.max": str(n_executors),
        }
        spark = SparkSession.builder.config(map=defaults | (settings or {})).getOrCreate()
        try:
            spark.sparkContext.setLogLevel("ERROR")
            yield spark
        finally:
            spark.stop()
