#!/bin/sh
# What an installed tree must do, away from the checkout. Sourced by the tests beside it.

scratch=$(mktemp -d)
server=
trap '[ -z "$server" ] || { kill "$server"; wait "$server"; } || true; rm -rf "$scratch"' EXIT
trap 'exit 1' INT TERM

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# check_library ROOT LIBDIR INCLUDEDIR EXAMPLES, with the last three as seen from inside ROOT.
check_library() {
    flags=$(PKG_CONFIG_SYSROOT_DIR=$1 PKG_CONFIG_LIBDIR=$1$2/pkgconfig \
        pkg-config --keep-system-cflags --keep-system-libs --cflags --libs pfss)
    # shellcheck disable=SC2086 # these hold several words
    ${CC:-cc} -std=c99 -Wall -Wextra -Werror "$1$4/width.c" $flags -o width
    LD_LIBRARY_PATH=$1$2 ./width | grep -q '^width_cm = [0-9].*, converged$' ||
        fail "the example program gave no converged width"

    grep -o 'pfss_[a-z_]*(' "$1$3/pfss.h" | tr -d '(' | sort -u >declared
    nm -D --defined-only "$1$2/libpfss.so" | awk '{ print $3 }' | sort >exported
    diff declared exported || fail "the library exports other symbols than its header declares"
}

fetch() {
    path=$1
    shift
    curl --silent --show-error --fail --noproxy '*' "$@" "$address$path"
}

check_server() {
    rm -f server.out
    "$1" serve --port 0 >server.out 2>server.log &
    server=$!
    until address=$(grep -so 'https*://127[0-9.:]*' server.out); do
        kill -0 "$server" || fail "the server did not start: $(cat server.log)"
        sleep 0.1
    done
    job=$(fetch /v1/jobs -o status -w '%header{location}' \
        -d '{"model": {"beta": 1.2, "gamma": 0.3}, "particles": 300, "seed": 1}')
    fetch "$job/result?wait=60" | grep -Eq '"converged": ?true' || fail "the job did not converge"
    if [ "$WEB" = 1 ]; then
        fetch / | grep -qi '<html' || fail "the viewer is missing"
        fetch /lib/plot.umd.min.js -o plot.js
    fi
    kill "$server"
    wait "$server"
    server=
}
