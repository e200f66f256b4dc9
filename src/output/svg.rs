//! An SVG document, with plain attributes that every viewer knows. All plots are drawn on one.

use super::text::printable;
use crate::Point;

/// The colour of text.
pub(crate) const INK: &str = "#222b33";
pub(crate) const GRID: &str = "#dfe5ea";

/// Each `style` below is any further attributes, as they are written in a tag.
pub(crate) struct Svg {
    text: String,
}

impl Svg {
    /// A white picture of so many pixels.
    pub fn new(width: f64, height: f64, title: &str) -> Self {
        let text = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" font-size="12">
<title>{}</title>
<rect width="{width}" height="{height}" fill="white"/>
"#,
            escaped(title)
        );
        Self { text }
    }

    pub fn add(&mut self, element: &str) {
        self.text.extend([element, "\n"]);
    }

    /// Until [`end_group`](Self::end_group), places are measured from `origin`.
    pub fn begin_group_at(&mut self, origin: Point) {
        self.add(&format!(r#"<g transform="translate({} {})">"#, origin.x, origin.y));
    }

    pub fn end_group(&mut self) {
        self.add("</g>");
    }

    pub fn text(&mut self, Point { x, y }: Point, style: &str, text: &str) {
        let text = escaped(text);
        self.add(&format!(r#"<text x="{x:.1}" y="{y:.1}" fill="{INK}" {style}>{text}</text>"#));
    }

    /// `steps` are those of an SVG path, and may be none.
    pub fn line(&mut self, steps: &str, colour: &str, style: &str) {
        if !steps.is_empty() {
            self.add(&format!(r#"<path d="{steps}" fill="none" stroke="{colour}" {style}/>"#));
        }
    }

    /// A viewer shows `name` when the pointer rests on the dot.
    pub fn dot(&mut self, Point { x, y }: Point, radius: f64, colour: &str, name: &str) {
        self.add(&format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{colour}" stroke="white" stroke-width="0.8"><title>{}</title></circle>"#,
            escaped(name)
        ));
    }

    pub fn finish(self) -> String {
        self.text + "</svg>\n"
    }
}

fn escaped(text: &str) -> String {
    let mut safe = Vec::new();
    printable(&mut safe, text);
    quick_xml::escape::escape(String::from_utf8_lossy(&safe)).into_owned()
}
