//! Redraws a finished screen for terminals that show only ASCII.

use ratatui::buffer::Buffer;

const STAND_INS: &[(&str, char)] = &[
    ("─━–—░", '-'),
    ("│┃▏╷╵┊", '|'),
    ("┌┐└┘╭╮╰╯├┤┬┴┼┏┓┗┛┯±", '+'),
    ("═", '='),
    ("▁", '_'),
    ("▔", '"'),
    ("╱", '/'),
    ("╲", '\\'),
    ("╳✖", 'X'),
    ("×", 'x'),
    ("█▉▊▋▌▍▎▂▃▄▅▆▇", '@'),
    ("▓▒", '%'),
    ("→▸▶≥", '>'),
    ("←◂≤", '<'),
    ("↑▲∧", '^'),
    ("↓▾▼∨", 'v'),
    ("·┄…", '.'),
    ("≈", '~'),
    ("✓●◆◇", '*'),
    ("∅", '0'),
    ("‖", '='),
    ("µ", 'u'),
    ("Δ", 'd'),
];

pub fn simplify(buffer: &mut Buffer) {
    for cell in buffer
        .content
        .iter_mut()
        .filter(|cell| !cell.symbol().is_ascii())
    {
        let stand_in = STAND_INS
            .iter()
            .find(|(symbols, _)| symbols.contains(cell.symbol()))
            .map_or('?', |(_, stand_in)| *stand_in);
        cell.set_char(stand_in);
    }
}
