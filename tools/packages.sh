# shellcheck shell=bash
# Sourced by the other scripts: which Debian 12 packages each job needs, and how to get them.

BUILD_PACKAGES=(g++ cmake ninja-build ccache libboost1.81-dev libcli11-dev libfmt-dev libpcap-dev libpugixml-dev
  libssl-dev libtcmalloc-minimal4 libtomlplusplus-dev libxml2-dev libzstd-dev nlohmann-json3-dev zlib1g-dev
  kamailio kamailio-utils-modules sip-tester)
TEST_PACKAGES=(libgtest-dev python3 tshark tcpdump iproute2 chromium freediameterd freediameter-extensions
  kamailio-ims-modules kamailio-presence-modules kamailio-tls-modules openssl baresip-core linphone-cli
  libosmocore-utils zstd ngrep sipgrep parallel python3-jsonschema man-db)
FUZZ_PACKAGES=(clang-16 libclang-rt-16-dev llvm-16)
LINT_PACKAGES=(clang-format clang-tidy-22 flake8 mypy shellcheck)

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

is_debian_12() {
  grep -qsx 'ID=debian' /etc/os-release && grep -qsx 'VERSION_ID="12"' /etc/os-release
}

# install_packages demo|test|fuzz|lint
install_packages() {
  local wanted=("${BUILD_PACKAGES[@]}") missing=() package program
  [ "$1" = demo ] || wanted+=("${TEST_PACKAGES[@]}")
  [ "$1" != fuzz ] || wanted+=("${FUZZ_PACKAGES[@]}")
  [ "$1" != lint ] || wanted+=("${LINT_PACKAGES[@]}")

  if ! is_debian_12; then
    echo "This is not Debian 12, so nothing is installed for you. You need the equivalents of:" >&2
    echo "  ${wanted[*]}" >&2
    for program in c++ cmake ninja kamailio sipp; do
      PATH=$PATH:/usr/local/sbin:/usr/sbin command -v "$program" >/dev/null || missing+=("$program")
    done
    [ ${#missing[@]} -eq 0 ] && return
    echo "Not found: ${missing[*]}" >&2
    exit 2
  fi

  for package in "${wanted[@]}"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -eq 0 ] && return
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq >&2
  # libboost1.81-dev conflicts with libboost-dev, and removing that is for the user to decide.
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends --no-remove \
    "${missing[@]}" >&2
  # The package starts an open SIP registrar on every interface, which nobody asked for.
  if [[ " ${missing[*]} " == *" kamailio "* ]] && [ -d /run/systemd/system ]; then
    as_root systemctl disable --now kamailio >&2 || true
  fi
}

# configure [CMAKE OPTION]...
configure() {
  local werror=OFF
  [ -z "${CI:-}" ] || werror=ON
  cmake -S . -B build -G Ninja --log-level=WARNING -DSOSCHECK_WERROR=$werror "$@" >&2
}
