#!/usr/bin/env bash
# Gradescope runs this once, to build the autograder's image.
set -euo pipefail
root=${AUTOGRADER:-/autograder}
library=$(cat "$root/source/library")
export PATH="$root/bin:$HOME/.cargo/bin:$PATH"

if ! command -v cargo; then
    apt-get update
    apt-get install -y build-essential ca-certificates curl
    curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --profile minimal
fi
source=(--git "${library%%#*}")
[[ $library != *#* ]] || source+=(--rev "${library#*#}")
command -v handoverhand || cargo install --locked --root "$root" "${source[@]}" handoverhand-models

# Grading the solutions builds the checker now, and not at each submission. It also fails here if an exam is wrong.
options=(--exercises "$root/source/course" --library "$library")
handoverhand course "$root/solved" --solutions "${options[@]}"
handoverhand grade "$root/solved" --cache "$root/cache" --time-limit 600 "${options[@]}"
