/* src/set/lock_free.rs as a model written for Spin: the yardstick of the reach benchmark.

   It keeps each result, but neither real-time order nor reclamation, so it does less than the
   checker. Each access is one step, and a variable is cleared once it no longer matters.
   `spin -DTHREADS=3 -a` gives the benchmark's 3 x 3 scenario, and `-DTHREADS=4` its four removals. */

#define HEAD 0
#define TAIL 31

byte key[32], next[32];
bit marked[32], answer[12];

#define points_to(node, target) (next[node] == target && !marked[node])
#define VARIABLES byte pred, curr, succ; bit is_marked, won

inline read_link() { d_step { succ = next[curr]; is_marked = marked[curr] } }

inline unlink() {
  d_step { won = points_to(pred, curr); next[pred] = (won -> succ : next[pred]) }
}

inline finish(call, value) {
  d_step { answer[call] = value; pred = 0; curr = 0; succ = 0; is_marked = 0; won = 0 }
}

inline find(wanted) {
  d_step { pred = HEAD; curr = next[HEAD] };
  do
  :: curr == TAIL -> break
  :: else ->
     read_link();
     if
     :: is_marked ->
        unlink();
        d_step { pred = (won -> pred : HEAD); curr = (won -> succ : next[HEAD]) }
     :: !is_marked && key[curr] < wanted -> d_step { pred = curr; curr = succ }
     :: else -> break
     fi
  od
}

inline insert(wanted, call) {
  do
  :: find(wanted);
     if
     :: curr != TAIL && key[curr] == wanted -> finish(call, 0); break
     :: else ->
        d_step {
          won = points_to(pred, curr);
          if
          :: won -> key[8 + call] = wanted; next[8 + call] = curr; next[pred] = 8 + call
          :: else
          fi
        };
        if :: won -> finish(call, 1); break :: else fi
     fi
  od
}

inline remove(wanted, call) {
  do
  :: find(wanted);
     if
     :: curr == TAIL || key[curr] != wanted -> finish(call, 0); break
     :: else ->
        read_link();
        d_step { won = !is_marked && points_to(curr, succ); marked[curr] = marked[curr] | won };
        if
        :: won -> unlink(); if :: !won -> find(wanted) :: else fi; finish(call, 1); break
        :: else
        fi
     fi
  od
}

inline contains(wanted, call) {
  curr = next[HEAD];
  do :: curr != TAIL && key[curr] < wanted -> curr = next[curr] :: else -> break od;
  finish(call, (curr != TAIL && key[curr] == wanted && !marked[curr]))
}

#if THREADS == 4
proctype remover(byte own) { VARIABLES; remove(own, own) }

init {
  byte node;
  atomic {
    for (node : 1 .. 4) { key[node] = node; next[node - 1] = node };
    next[4] = TAIL;
    for (node : 1 .. 4) { run remover(node) }
  }
}
#else
proctype A() { VARIABLES; remove(1, 0); insert(2, 1); contains(3, 2) }
proctype B() { VARIABLES; insert(2, 3); remove(3, 4); insert(1, 5) }
proctype C() { VARIABLES; contains(2, 6); insert(1, 7); remove(2, 8) }

init {
  atomic {
    key[1] = 1; key[3] = 3; next[HEAD] = 1; next[1] = 3; next[3] = TAIL;
    run A(); run B(); run C()
  }
}
#endif
