//! Memory as the slides draw it.
//!
//! A heap becomes a [`Scene`]; all the scenes of a run or a graph share one [`Canvas`]; and the
//! canvas draws a scene as small pieces of SVG. A picture is such pieces put end to end, which is
//! all that the page's script has to know.

mod arrows;
mod canvas;
mod columns;
mod layout;
mod observer;
mod scene;
mod shapes;
mod text;
mod tree;

pub use canvas::{Canvas, Panel, STYLE};
pub use observer::Observer;
pub use scene::{Scene, Touch};
pub use shapes::badge;
