//! The few SVG elements that a picture is made of.

use std::fmt::Write;

use crate::files::printable;

/// The width of a character of the picture's font.
pub const LETTER: f64 = 7.3;

const STYLE: &str = "text{font:12px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#1c2128;white-space:pre}\
    path{fill:none;stroke:#1a7f37;stroke-width:1.4}\
    text.strong{font-weight:bold}text.dim{fill:#636c76}path.dim{stroke:#9aa4af;stroke-width:1}\
    path.address{stroke:#0b7285;fill:#e3f6f8}path.data{stroke:#9a6700;fill:#fff5d6}\
    text.command{fill:#0a58ca}path.command{stroke:#0a58ca;stroke-width:1}\
    text.error{fill:#cf222e;font-weight:bold}path.error{stroke:#cf222e}\
    text.warning{fill:#9a6700;font-weight:bold}path.warning{stroke:#9a6700}";

/// How an element looks.
#[derive(Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Class {
    Plain,
    Strong,
    Dim,
    Address,
    Data,
    Command,
    Warning,
    Error,
}

#[derive(Default)]
pub struct Svg {
    body: String,
}

impl Svg {
    /// `y` is that of the baseline.
    pub fn text(&mut self, x: f64, y: f64, class: Class, text: &str) {
        let text = escaped(text);
        let _ = writeln!(
            self.body,
            r#"<text x="{x:.1}" y="{y:.1}" class="{class}">{text}</text>"#
        );
    }

    /// Centres the first of the `forms` that fits between two places. Returns its width.
    pub fn label(
        &mut self,
        [from, to]: [f64; 2],
        y: f64,
        class: Class,
        forms: &[impl AsRef<str>],
    ) -> Option<f64> {
        let text = forms
            .iter()
            .map(AsRef::as_ref)
            .find(|text| width(text) + 4.0 <= to - from)?;
        self.text((from + to - width(text)) / 2.0, y, class, text);
        Some(width(text))
    }

    pub fn line(&mut self, class: Class, points: &[(f64, f64)]) {
        let points: Vec<_> = points
            .iter()
            .map(|(x, y)| format!("{x:.1} {y:.1}"))
            .collect();
        let _ = writeln!(
            self.body,
            r#"<path class="{class}" d="M{}"/>"#,
            points.join("L")
        );
    }

    /// A line between two ticks.
    pub fn span(&mut self, class: Class, [from, to]: [f64; 2], y: f64) {
        self.line(
            class,
            &[
                (from, y - 4.0),
                (from, y + 4.0),
                (from, y),
                (to, y),
                (to, y - 4.0),
                (to, y + 4.0),
            ],
        );
    }

    pub fn finish(self, title: &str, width: f64, height: f64) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {width:.0} {height:.0}\">\n<title>{}</title>\n<style>{STYLE}</style>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            escaped(title),
            self.body
        )
    }
}

pub fn width(text: &str) -> f64 {
    unicode_width::UnicodeWidthStr::width(text) as f64 * LETTER
}

/// Names and notes come from files, and must stay text whatever they hold.
fn escaped(text: &str) -> String {
    printable(text)
        .replace(['\u{FFFE}', '\u{FFFF}'], "?")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
