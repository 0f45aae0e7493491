//! The colours that the terminal can show.

use ratatui::style::Color;

/// How many colours the terminal has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColourDepth {
    /// NO_COLOR is set.
    None,
    Sixteen,
    Indexed,
    True,
}

impl ColourDepth {
    pub fn of_terminal() -> Self {
        let variable = |name| std::env::var(name).unwrap_or_default();
        if !variable("NO_COLOR").is_empty() {
            Self::None
        } else if ["truecolor", "24bit"].contains(&variable("COLORTERM").as_str())
            || !variable("WT_SESSION").is_empty()
        {
            Self::True
        } else if variable("TERM").contains("256") {
            Self::Indexed
        } else {
            Self::Sixteen
        }
    }
}

/// The nearest colour that the terminal has.
pub fn reduced(colour: Color, depth: ColourDepth) -> Color {
    let Color::Rgb(red, green, blue) = colour else {
        return colour;
    };
    let darkest = red.min(green).min(blue);
    let brightest = red.max(green).max(blue);
    let step = |level: u8| {
        if level < 48 {
            0
        } else {
            (level.max(75) - 35) / 40
        }
    };
    match depth {
        ColourDepth::True => colour,
        ColourDepth::Indexed if brightest - darkest < 28 && (8..=238).contains(&green) => {
            Color::Indexed(232 + (green - 3) / 10)
        }
        ColourDepth::Indexed => Color::Indexed(16 + 36 * step(red) + 6 * step(green) + step(blue)),
        ColourDepth::Sixteen | ColourDepth::None => {
            let on = |level: u8| usize::from(level > brightest / 3 * 2 && level > 64);
            let basic = [
                Color::Black,
                Color::Red,
                Color::Green,
                Color::Yellow,
                Color::Blue,
                Color::Magenta,
                Color::Cyan,
                Color::Gray,
            ];
            basic[on(red) | on(green) << 1 | on(blue) << 2]
        }
    }
}

/// A fifth of the way from the paper to a colour. None unless both are given as RGB.
pub fn blended(paper: Color, colour: Color) -> Option<Color> {
    let (Color::Rgb(r0, g0, b0), Color::Rgb(r1, g1, b1)) = (paper, colour) else {
        return None;
    };
    let mix = |from: u8, to: u8| ((4 * u16::from(from) + u16::from(to)) / 5) as u8;
    Some(Color::Rgb(mix(r0, r1), mix(g0, g1), mix(b0, b1)))
}
