//! How text gets into markup and stays text.

/// Text for an HTML or SVG element, or for an attribute in double quotes.
pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' if c != '\n' => escaped.push('\u{fffd}'),
            _ => escaped.push(c),
        }
    }
    escaped
}
