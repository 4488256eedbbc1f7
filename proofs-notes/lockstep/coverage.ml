(* Which of a model's steps the runs have taken.

   A step is an operation, a label, and the label or result that it leads to. *)

open Models

let control_name subject = function
  | Goto pc -> subject.name_of pc
  | Finish result -> string_of_bool result

let step subject o pc exit = (Words.op_name o, subject.name_of pc, control_name subject exit)

let taken = Hashtbl.create 256

let note subject o pc exit = Hashtbl.replace taken (step subject o pc exit) ()

(* Follows every branch of the model's code, whether or not any memory could send it there. *)
let all_steps subject =
  let visited = Hashtbl.create 4096 and steps = ref [] in
  let rec visit o pc =
    if not (Hashtbl.mem visited (o, pc)) then begin
      Hashtbl.add visited (o, pc) ();
      exits (subject.model.code_at o pc)
      |> List.iter (fun exit ->
             steps := step subject o pc exit :: !steps;
             match exit with Goto next -> visit o next | Finish _ -> ())
    end
  in
  List.iter (fun o -> visit o (subject.model.start o)) [ Insert 1; Remove 1; Contains 1 ];
  List.sort_uniq compare !steps

(* Says whether all were reached. One that is not has never been compared with the Rust. *)
let report subject =
  let all = all_steps subject in
  let missed = List.filter (fun step -> not (Hashtbl.mem taken step)) all in
  let total = List.length all in
  Printf.printf "%d of the model's %d steps reached\n" (total - List.length missed) total;
  let print (o, from, exit) = Printf.printf "  not reached: %s, %s to %s\n" o from exit in
  List.iter print missed;
  missed = []
