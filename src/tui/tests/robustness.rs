//! No size, sequence of keys or failure of the reader may panic or hang the screen.

use crossterm::event::{Event, MouseButton, MouseEventKind};
use proptest::prelude::*;
use ratatui::layout::Rect;

use super::User;
use crate::tui::draw::layout::SMALLEST;
use crate::tui::error::ScreenError;
use crate::tui::input::action::{ACTIONS, Action};
use crate::tui::input::keys::Key;
use crate::tui::state::app::Screen;
use crate::tui::state::loader::Loader;

const STARTS: [&str; 11] = [
    "open sample:intel",
    "open sample:eeprom",
    "open sample:pair",
    "open sample:update",
    "open sample:faults",
    "open sample:u-boot",
    "open sample:write-buffer",
    "sim",
    "sim traces/faults.nor",
    "learn suspend",
    "learn bug-crash",
];
/// None of them writes a file.
const LINES: [&str; 12] = [
    "filter program",
    "filter failed",
    "break error",
    "goto 99999",
    "goto 1s",
    "find R",
    "bookmark x",
    "erase 1 2",
    "queue id",
    "vcc 0",
    "buffer 0 1 2",
    "part SST39SF040",
];

/// What a move is, which one of its kind, and a size or a place.
type UserMove = (u8, prop::sample::Index, u16, u16);

fn any_move() -> impl Strategy<Value = UserMove> {
    (
        0..10_u8,
        any::<prop::sample::Index>(),
        0..260_u16,
        0..70_u16,
    )
}

fn make_move(user: &mut User, (kind, which, x, y): UserMove) {
    match kind {
        0 => user.0.area = Rect::new(0, 0, x, y),
        1 => {
            let kinds = [
                MouseEventKind::Down(MouseButton::Left),
                MouseEventKind::ScrollUp,
                MouseEventKind::ScrollDown,
            ];
            user.mouse(*which.get(&kinds), x, y);
        }
        2 => {
            user.0.overlay = None;
            user.0.prompt = None;
            let result = user.0.run_line(LINES[which.index(LINES.len())]);
            user.0.report(result);
        }
        _ => {
            let leaving = [Action::Save, Action::Quit, Action::Back];
            let keys: Vec<_> = ACTIONS
                .iter()
                .filter(|info| !leaving.contains(&info.action))
                .flat_map(|info| info.keys.split(' '))
                .collect();
            let key = Key::parse(keys[which.index(keys.len())]).unwrap();
            user.0.handle(&Event::Key(key.into()));
        }
    }
    user.0.tick();
}

/// The cursor is on the capture, the top line says where, and the bottom line shows a way out.
fn assert_usable(user: &User) {
    let app = &user.0;
    if let Some(viewer) = app.viewer() {
        assert!(viewer.cursor <= viewer.timeline.len());
    }
    let screen = user.screen();
    if app.area.width < SMALLEST.0 || app.area.height < SMALLEST.1 {
        return;
    }
    let top = screen.lines().next().unwrap();
    assert!(top.starts_with(" norscope"), "{screen}");
    if let Some(viewer) = app.viewer() {
        let position = format!("cycle {}/{}", viewer.cursor, viewer.timeline.len());
        assert!(top.contains(&position), "no {position:?} in\n{screen}");
    }
    let bottom = screen.lines().last().unwrap();
    match &app.prompt {
        Some(prompt) => assert!(
            bottom.starts_with(prompt.purpose.lead().trim_end()),
            "{screen}"
        ),
        None => assert!(bottom.ends_with("? help  q quit"), "{screen}"),
    }
}

proptest! {
    #![proptest_config(crate::seeded(24))]

    #[test]
    fn the_screen_stays_usable(
        start in prop::sample::select(&STARTS[..]),
        moves in prop::collection::vec(any_move(), 60),
    ) {
        let mut user = User::at(120, 40, start);
        for one in moves {
            make_move(&mut user, one);
            assert_usable(&user);
        }
    }
}

#[test]
fn a_tiny_window_gets_a_polite_message() {
    User::at(30, 8, "open sample:update").sees("Please make the window");
}

/// Ticks for a bounded time, so that an endless wait fails the test.
fn tick_until_idle(user: &mut User) {
    for _ in 0..1000 {
        if user.0.pause().is_none() {
            return;
        }
        user.0.tick();
    }
    panic!("the screen still waits for the reader");
}

#[test]
fn a_reader_that_dies_while_opening_gives_an_error() {
    let mut user = User::at(80, 24, "start");
    user.0.run_line("open sample:update").unwrap();
    let Screen::Opening(_, loader) = &mut user.0.screen else {
        panic!("the capture is not being opened");
    };
    *loader = Loader::spawn(|_| panic!("a bug in a reader"));
    tick_until_idle(&mut user);
    user.sees("stopped unexpectedly").sees("Samples");
}

#[test]
fn a_reader_that_dies_later_leaves_what_it_read() {
    let mut user = User::at(80, 24, "open sample:update");
    user.0.has_start_screen = false;
    user.0.viewer_mut().unwrap().loader = Some(Loader::spawn(|_| panic!("a bug in a reader")));
    tick_until_idle(&mut user);
    user.sees("stopped unexpectedly").sees("cycle 1/");
    assert!(matches!(user.0.fatal, Some(ScreenError::ReaderDied)));
}
