//! Text in a picture. It is all monospaced, so its width is known without a font.

use std::fmt::Write;

use crate::page::escape::escape;

/// Font sizes, as `picture.css` has them.
pub(super) const LABEL: i32 = 15;
pub(super) const CAPTION: i32 = 13;
pub(super) const SMALL: i32 = 12;

/// Monospaced fonts are 0.55 to 0.602 of their size wide; East Asian letters and emoji, twice that.
pub(super) fn width(text: &str, size: i32) -> i32 {
    let cells = text.chars().map(|c| if c < '\u{2e80}' { 1 } else { 2 });
    (cells.sum::<i32>() * size * 61 + 99) / 100
}

pub(super) fn write(svg: &mut String, class: &str, (x, y): (i32, i32), text: &str) {
    let text = escape(text);
    let _ = write!(svg, "<text class='{class}' x='{x}' y='{y}'>{text}</text>");
}
