# Sourced by the other tools. `use_environment DIR PIP_ARGUMENTS...` makes a virtual environment if there
# is none, installs into it, and puts it first on the PATH. Set PYTHON to choose the interpreter.
use_environment() {
    local directory=$1 python=${PYTHON:-python3}
    shift
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))'; then
        echo "Python 3.10 or later is needed. Name one with: PYTHON=/path/to/python3 $0" >&2
        return 1
    fi
    [ -x "$directory/bin/pip" ] || "$python" -m venv "$directory"
    echo "Installing into $directory ..."
    "$directory/bin/python" -m pip install --quiet --disable-pip-version-check "$@"
    PATH="$(cd "$directory" && pwd)/bin:$PATH"
}
