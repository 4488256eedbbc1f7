(* Reads the executions that transcribe.rs prints. *)

type line = { thread : int; text : string; source : string }

type t = {
  title : string;  (* The scenario and the schedule. *)
  levels : int;
  contents : int list;
  heights : int array;  (* Of the initial keys, and then as the inserts picked them. *)
  lines : line list;
}

let thread_name thread = Char.chr (Char.code 'A' + thread)

let from index text = String.sub text index (String.length text - index)

(* Such as "B reads head.next = n1", a tab, and "src/set/lazy.rs:116". *)
let parse_line raw =
  let tab = String.index raw '\t' in
  let thread = Char.code raw.[0] - Char.code 'A' in
  { thread; text = String.sub raw 2 (tab - 2); source = from (tab + 1) raw }

let picked line =
  let prefix = "picks height " in
  if String.starts_with ~prefix line.text
  then Some (int_of_string (from (String.length prefix) line.text))
  else None

(* [None] after the last. Raises [End_of_file] if the Rust stopped before that. *)
let read channel =
  let rec body keys lines =
    match input_line channel with
    | "end" -> (List.rev keys, List.rev lines)
    | raw when String.starts_with ~prefix:"key " raw ->
        body (Scanf.sscanf raw "key %d height %d" (fun key height -> (key, height)) :: keys) lines
    | raw -> body keys (parse_line raw :: lines)
  in
  match input_line channel with
  | "complete" -> None
  | first ->
      let levels = Scanf.sscanf (input_line channel) "levels %d" Fun.id in
      let keys, lines = body [] [] in
      let contents, heights = List.split keys in
      let heights = Array.of_list (heights @ List.filter_map picked lines) in
      Some { title = from (String.length "run ") first; levels; contents; heights; lines }
