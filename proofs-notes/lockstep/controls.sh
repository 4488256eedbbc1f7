#!/bin/sh
# Each of lockstep's checks has to fail on input that is wrong in its way.
# The arguments are the follower, and then the command that prints transcripts.
set -eu
follow=$1
shift

# Standard input must make the model $1 fail, with a message that matches $2.
refused() {
    if said=$("$follow" "$1" 2>&1) || ! echo "$said" | grep -q "$2"; then
        printf 'error: lockstep should have said "%s", and said:\n%s\n' "$2" "$said" >&2
        exit 1
    fi
}

"$@" optimistic | refused lazy "mismatch at src/set/optimistic.rs:[0-9]*: .* model's CheckPred"
{ "$@" lazy | sed '/^end$/q'; echo complete; } | refused lazy "not reached: remove, Mark"

race=skip-reachability
run=$("$@" $race)
edited() { printf '%s\n' "$run" | sed "$1"; }

edited 's/returns true/returns false/' | refused $race "model's return"
edited '/ pins/d' | refused $race "model's call .pins"
edited '/^complete/d' | refused $race "stopped before"
# The same accesses, but B returns before A does.
edited '/^A unpins/{N;h;d;};/^B returns/G' | refused $race "not by the schedule"

# B is said to be stuck before it has taken the lock that is free.
"$@" lock-order | sed '/^B locks/d' | refused lock-order "is stuck for good.*locks head"

echo "controls: each wrong input is refused"
