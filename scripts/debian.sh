# What the scripts that build share: Debian's packages, and how to install them. Source it.

build_packages=(g++ cmake ninja-build pkg-config gnuradio gnuradio-dev libhwy-dev pybind11-dev
    libeigen3-dev libfftw3-dev libuhd-dev libzmq3-dev cppzmq-dev python3-dev python3-venv)

say() { echo "${0##*/}: $*" >&2; }
fail() { say "$*"; exit 1; }

apt_get() {
    local as_root=()
    if ((EUID != 0)); then
        command -v sudo >/dev/null || fail "there is no sudo: install them as root, then run this again"
        as_root=(sudo)
    fi
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -y -qq --no-install-recommends "$@" >&2
}

install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        say "this is not Debian; assuming that you have the equivalents of: $*"
        return
    fi
    local package missing=()
    for package; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q ' installed$' ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "installing with apt: ${missing[*]}"
    apt_get update
    apt_get install "${missing[@]}"
}
