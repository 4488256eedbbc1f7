(* What a model does, in the words of src/check/runtime/transcript.rs. *)

open Models

let node n = if n = 0 then "head" else "n" ^ string_of_int n

let pointer = function Some n -> node n | None -> "tail"

let field n = function
  | Next -> node n ^ ".next"
  | Level l -> node n ^ ".next[" ^ string_of_int l ^ "]"
  | Marked -> node n ^ ".marked"
  | FullyLinked -> node n ^ ".fully_linked"

let value = function
  | Pointer (p, marked) -> pointer p ^ if marked then " marked" else ""
  | Flag b -> string_of_bool b

let access = function
  | Reads (n, f, v) -> "reads " ^ field n f ^ " = " ^ value v
  | Writes (n, f, v) -> "writes " ^ field n f ^ " = " ^ value v
  | Swaps (n, old, v) -> "swaps " ^ field n Next ^ " from " ^ pointer old ^ " to " ^ value v
  | FailsToSwap (n, old) -> "fails to swap " ^ field n Next ^ " from " ^ pointer old
  | Creates (n, key, links) ->
      let header = "creates " ^ node n ^ " with key " ^ string_of_int key in
      String.concat " -> " (header :: List.map pointer links)
  | Picks height -> "picks height " ^ string_of_int height
  | Locks n -> "locks " ^ node n ^ ".lock"
  | WaitsFor n -> "waits for " ^ node n ^ ".lock"
  | Unlocks n -> "unlocks " ^ node n ^ ".lock"
  | Retires n -> "retires " ^ node n
  | Frees n -> "frees " ^ node n

let stuck = "is stuck for good"

let is_wait = String.starts_with ~prefix:"waits for "

let op_name = function Insert _ -> "insert" | Remove _ -> "remove" | Contains _ -> "contains"

let call o = "calls " ^ op_name o ^ "(" ^ string_of_int (key_of o) ^ ")"

let parse_call text =
  match String.split_on_char '(' text with
  | [ verb; key ] ->
      let key = Scanf.sscanf key "%d" Fun.id in
      List.find_opt (fun o -> verb = "calls " ^ op_name o) [ Insert key; Remove key; Contains key ]
  | _ -> None

let return result = "returns " ^ string_of_bool result

(* Epochs.v has a thread pinned for the whole of each call, so the Rust has to be. *)
let deed = function
  | Calls (_, o) -> [ call o; "pins" ]
  | Does (_, accesses) -> List.map access accesses
  | Returns (_, result) -> [ "unpins"; return result ]

(* The coarse list's nodes are plain data inside its mutex, where the checker cannot see them. *)
let coarse_deed = function
  | Calls (_, o) -> [ call o ]
  | Does (_, [ Locks 0 ]) -> [ "locks the list" ]
  | Does (_, [ Unlocks 0 ]) -> [ "unlocks the list" ]
  | Does (_, [ WaitsFor 0 ]) -> [ "waits for the list" ]
  | Does _ -> []
  | Returns (_, result) -> [ return result ]
