//! Fits text into a number of columns.

use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// As many whole clauses as fit, or else two or more words and an ellipsis, or else nothing.
pub fn shortened(text: &str, width: usize) -> String {
    let before = |mark: &'static str| text.rmatch_indices(mark).map(|(at, _)| &text[..at]);
    let clauses = [text].into_iter().chain(before(", ")).map(String::from);
    let words = before(" ")
        .filter(|words| words.contains(' '))
        .map(|words| format!("{words}…"));
    clauses
        .chain(words)
        .find(|text| text.width() <= width)
        .unwrap_or_default()
}

/// The spans of a line, ending in an ellipsis if its text is wider than `width`.
pub fn cut(line: Line<'static>, width: usize) -> Vec<Span<'static>> {
    if line.to_string().trim_end().width() <= width {
        return line.spans;
    }
    let mut left = width;
    let mut kept = Vec::new();
    for span in line.spans {
        if span.width() >= left {
            if left > 0 {
                // The space makes it too wide even if it fits exactly, so that it gets the ellipsis.
                let text = fit(&format!("{} ", span.content), left);
                kept.push(Span::styled(text, span.style));
            }
            break;
        }
        left -= span.width();
        kept.push(span);
    }
    kept
}

/// Exactly `width` columns: padded, or cut with an ellipsis.
pub fn fit(text: &str, width: usize) -> String {
    if text.width() <= width {
        return format!("{text}{:1$}", "", width - text.width());
    }
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used < width
    };
    let kept: String = text.chars().take_while(fits).collect();
    if width == 0 {
        kept
    } else {
        fit(&(kept + "…"), width)
    }
}

/// Advice names the program's flags, some of which have a command on screen.
pub fn for_screen(text: &str) -> String {
    let mut text = text.to_owned();
    for name in ["part", "width", "map"] {
        text = text.replace(&format!("--{name}"), &format!(":{name}"));
    }
    // This one is given whole, to be pasted into a shell.
    text.replace(":map '", "--map '")
}

pub fn wrapped(text: &str, width: u16, style: Style) -> Vec<Line<'static>> {
    let text = &for_screen(text);
    let options = textwrap::Options::new(usize::from(width).max(1))
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::wrap(text, options)
        .into_iter()
        .map(|line| Line::styled(line.into_owned(), style))
        .collect()
}

/// The first row to show of `count`, so that `selected` is in the middle of `height` where it can be.
pub fn first_shown(selected: usize, count: usize, height: usize) -> usize {
    selected
        .saturating_sub(height / 2)
        .min(count.saturating_sub(height))
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_in_a_border_is_never_cut_without_a_sign() {
        assert_eq!(
            [
                ("256 KiB, 7 sectors", 14),
                ("Time limit exceeded", 14),
                ("Embedded program", 14)
            ]
            .map(|(text, width)| super::shortened(text, width)),
            ["256 KiB", "Time limit…", ""]
        );
        let cut = |width| {
            super::Line::from(super::cut(super::Line::from_iter(["abc", "def"]), width)).to_string()
        };
        assert_eq!([3, 5, 6].map(cut), ["ab…", "abcd…", "abcdef"]);
    }

    #[test]
    fn fit_counts_columns() {
        assert_eq!(
            [("abc", 5), ("abcdef", 4), ("通道三", 4), ("a", 0)]
                .map(|(text, width)| super::fit(text, width)),
            ["abc  ", "abc…", "通… ", ""]
        );
    }
}
