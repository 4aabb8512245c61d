# Sourced by scripts/run, scripts/test and .ci/run, once they have set $root to the checkout.

find_python() {
    local candidate found=""
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.1{4,3,2,1} python; do
        command -v "$candidate" >/dev/null || continue
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
        found=${found:-$("$candidate" --version 2>&1 || true)}
    done
    echo "Railbed needs Python 3.11 or later, and found ${found:-none}." \
        "Install a newer one, or name it: PYTHON=/path/to/python3 $0" >&2
    return 3
}

# prepare [EXTRA]: have .venv hold Railbed, editable, with that extra of pyproject.toml.
prepare() {
    local extra=${1:-} venv=$root/.venv python wanted stamp
    stamp=$venv/.installed${extra:+-$extra}
    # The path counts too, as an environment does not survive being moved.
    wanted=$root$'\n'$(<"$root/pyproject.toml")
    if [[ -x $venv/bin/python && -f $venv/.whole && -f $stamp && $(<"$stamp") == "$wanted" ]]; then
        return
    fi
    python=$(find_python) || exit 3
    echo "Setting up $venv, which takes a minute the first time." >&2
    # The mark goes when an install begins and comes back when it ends, so a broken-off one is never built on.
    if [[ ! -x $venv/bin/python || ! -f $venv/.whole || $(<"$venv/.whole") != "$root" ]]; then
        if ! "$python" -m venv --clear "$venv" >&2; then
            echo "Cannot make $venv. On Debian and Ubuntu, install the package python3-venv." >&2
            exit 3
        fi
    fi
    rm -f "$venv/.whole"
    if ! "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
        --editable "$root${extra:+[$extra]}" >&2; then
        echo "pip could not install Railbed. Mend what it says above, and run $0 again." >&2
        exit 3
    fi
    printf '%s\n' "$root" >"$venv/.whole"
    printf '%s\n' "$wanted" >"$stamp"
}
