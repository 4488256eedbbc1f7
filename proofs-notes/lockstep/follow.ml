(* Takes the executions on standard input through the Coq model that the argument names, and fails
   at the first line on which the two differ.

   The model is Coq's own [perform], extracted. This file only picks its moves. *)

open Models
open Transcript

let name = if Array.length Sys.argv = 2 then Sys.argv.(1) else ""

let fail message =
  prerr_endline (name ^ ": " ^ message);
  exit 1

let find_subject top rolls =
  match List.assoc_opt name (subjects top rolls) with
  | Some subject -> subject
  | None -> fail "there is no such model in Subjects.v"

let words = if name = "coarse" then Words.coarse_deed else Words.deed

(* A model, part of the way through one execution. *)
type follower = { subject : subject; mutable state : state; mutable moves : move list }

(* Makes one move, and returns the lines that the Rust should have for it. *)
let make follower move =
  let before = { follower.state with events = []; log = [] } in
  follower.state <- perform follower.subject.model before move;
  follower.moves <- move :: follower.moves;
  List.concat_map words follower.state.log

let start run =
  let subject = find_subject (run.levels - 1) (fun i -> run.heights.(i) - 1) in
  let follower = { subject; state = Models.run subject.model []; moves = [] } in
  let insert key =
    ignore (make follower (Invoke (0, Insert key)));
    while Option.is_some (follower.state.running 0) do ignore (make follower (Step 0)) done
  in
  List.iter insert run.contents;
  { follower with moves = [] }

(* Moves the thread of [line] until it has something to show. Returns that, and the step's name. *)
let rec advance follower line =
  let t = line.thread in
  match (follower.state.running t, Words.parse_call line.text) with
  | None, Some o -> ("call", make follower (Invoke (t, o)))
  | None, None -> ("call", [ "waits to be called" ])
  | Some (_, Finish _), _ -> ("return", make follower (Step t))
  | Some (o, Goto pc), _ -> (
      let shown = make follower (Step t) in
      let note (_, exit) = Coverage.note follower.subject o pc exit in
      Option.iter note (follower.state.running t);
      match shown with [] -> advance follower line | _ -> (follower.subject.name_of pc, shown))

let mismatch run line step expected =
  let rec so_far = function
    | first :: rest when first != line -> first :: so_far rest
    | _ -> [ line ]
  in
  let show l = Printf.sprintf "\n  %c %-44s %s" (thread_name l.thread) l.text l.source in
  fail
    (Printf.sprintf "mismatch at %s: the Rust `%s`, but the model's %s `%s`\nin %s%s" line.source
       line.text step expected run.title
       (String.concat "" (List.map show (so_far run.lines))))

(* Only a race may end in a deadlock, and then the model has to be waiting for a lock too. *)
let agrees follower line expected =
  if line.text = Words.stuck then Option.is_some follower.subject.its_race && Words.is_wait expected
  else line.text = expected

(* The lines of one step have to come together, with no other thread's between them. *)
let rec compare_lines run follower = function
  | [] -> ()
  | first :: _ as lines ->
      let step, shown = advance follower first in
      let take lines expected =
        match lines with
        | line :: rest when line.thread = first.thread && agrees follower line expected -> rest
        | line :: _ -> mismatch run line step expected
        | [] -> mismatch run first step ("goes on: " ^ expected)
      in
      compare_lines run follower (List.fold_left take lines shown)

let follow run =
  let follower = start run in
  compare_lines run follower run.lines;
  List.rev follower.moves

let () =
  let subject = find_subject 1 Fun.id in
  let rec all executions lines last =
    match read stdin with
    | Some run -> all (executions + 1) (lines + List.length run.lines) (Some (run, follow run))
    | None -> (executions, lines, last)
    | exception End_of_file -> fail "the Rust stopped before its searches were over"
  in
  match (all 0 0 None, subject.its_race) with
  | (_, _, None), _ -> fail "the Rust made no execution"
  | (executions, lines, _), None ->
      Printf.printf "%s: %d executions agree in all %d lines; " name executions lines;
      if not (Coverage.report subject) then exit 1
  | (_, _, Some (run, turns)), Some race ->
      if run.contents <> race.contents || turns <> race.turns then
        fail "the model follows the trace, but not by the schedule in Races.v";
      Printf.printf "%s: its trace agrees in all %d lines, by the schedule in Races.v\n" name
        (List.length run.lines)
