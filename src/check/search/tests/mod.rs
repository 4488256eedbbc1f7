//! The engines that prune, against one that does not.

mod compare;
mod generated;
mod interpreter;
mod reductions;
mod script;
mod shimmed;
mod strategy;
mod subject;
