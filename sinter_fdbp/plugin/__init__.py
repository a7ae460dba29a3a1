"""The sinter adapters, and the start-up hook that registers them."""

# Importing sinter fires the hook, which imports this package's modules. Were one of them the first to
# import sinter, the hook would find it half loaded.
import sinter  # noqa: F401
