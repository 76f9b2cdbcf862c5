#!/usr/bin/env bash
# Runs `make demo test` on the committed tree in fresh Debian roots, for newer QGIS versions.
# Needs root. The roots are kept under $ROOTS, so a second run is quick.
set -euo pipefail
cd "$(dirname "$0")/.."

roots=${ROOTS:-/var/tmp/grouphmm-roots}
(($#)) || set -- trixie testing
((EUID == 0)) || { echo "Run this as root: it uses debootstrap and chroot." >&2; exit 1; }
command -v debootstrap >/dev/null || { apt-get update -qq && apt-get install -y -qq debootstrap; }

prepare() {
  local suite=$1 root=$2
  [[ -x $root/usr/bin/make ]] || debootstrap --variant=minbase --include=make "$suite" "$root" || return
  rm -rf "$root/project"
  git clone -q . "$root/project/grouphmm"
  [[ ! -d ../shared ]] || cp -rL ../shared "$root/project/"
  # The root reaches packages as this machine does, and trusts the same certificates.
  apt-config dump Acquire::http Acquire::https Acquire::Check-Valid-Until Acquire::Check-Date \
    >"$root/etc/apt/apt.conf.d/99host"
  cp /etc/resolv.conf /etc/hosts "$root/etc/"
  cp /etc/ssl/certs/ca-certificates.crt "$root/etc/host-certificates.crt"
}

inside() {
  unshare -m bash -c '
    mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" &&
      exec chroot "$0" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin \
        PIP_CERT=/etc/host-certificates.crt ${OPENBLAS_CORETYPE:+OPENBLAS_CORETYPE=$OPENBLAS_CORETYPE} "$@"
  ' "$@"
}

status=0
report=()
mkdir -p "$roots"
for suite in "$@"; do
  root=$roots/$suite
  if ! { prepare "$suite" "$root" && inside "$root" make -C /project/grouphmm .venv/ready; }; then
    report+=("$suite: QGIS did not install")
    [[ $suite == testing ]] || status=1 # testing is often between two states
    continue
  fi
  versions=$(inside "$root" dpkg-query -W -f '${Package} ${Version}, ' qgis python3-numpy)
  if inside "$root" make -C /project/grouphmm demo test; then
    report+=("$suite: ${versions}passed")
  else
    report+=("$suite: ${versions}FAILED")
    status=1
  fi
done
printf '%s\n' "${report[@]}"
exit $status
