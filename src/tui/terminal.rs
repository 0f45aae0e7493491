//! Owns the real terminal, and gives it back whatever happens.

use std::io;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use crossterm::event::{DisableMouseCapture, EnableMouseCapture, Event};
use crossterm::event::{KeyCode, MouseEventKind};
use crossterm::event::{KeyEvent, KeyEventKind, KeyModifiers};
use crossterm::terminal::{EnterAlternateScreen, enable_raw_mode};
use crossterm::{cursor, execute};
use ratatui::DefaultTerminal;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::Receiver;

use super::draw;
use super::state::app::App;

/// How often the screen is drawn while there is work in the background.
const BUSY_FRAME: Duration = Duration::from_millis(50);

/// Another program has the terminal.
static IS_LENT: AtomicBool = AtomicBool::new(false);

enum Wake {
    Input(io::Result<Event>),
    #[cfg_attr(not(unix), expect(dead_code))]
    Signal(i32),
    /// The process is to stop until the shell lets it go on.
    #[cfg(unix)]
    Suspend,
}

struct Restorer;

impl Drop for Restorer {
    fn drop(&mut self) {
        restore();
    }
}

fn restore() {
    // If the terminal is gone there is nothing to restore.
    let _ = execute!(io::stdout(), DisableMouseCapture, cursor::Show);
    let _ = ratatui::try_restore();
}

/// Runs until the user quits. A signal ends the process in the usual way, once the terminal is restored.
pub fn run(app: &mut App) -> io::Result<()> {
    let (wake, woken) = channel();
    watch_signals(wake.clone())?;
    let restorer = Restorer;
    let mut terminal = ratatui::try_init()?;
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        restore();
        report_panic(panic);
    }));
    execute!(io::stdout(), EnableMouseCapture)?;
    let (resume, resumed) = channel();
    std::thread::spawn(move || read_input(&wake, &resumed));

    let mut drawn = Instant::now();
    let mut stale = true;
    while !app.has_quit {
        let pause = app.pause();
        if stale || pause != Some(Duration::ZERO) || drawn.elapsed() >= BUSY_FRAME {
            terminal.draw(|frame| {
                app.area = frame.area();
                draw::screen(app, frame);
            })?;
            drawn = Instant::now();
            stale = false;
        }
        // With nothing to do, this sleeps until a key is pressed.
        let received = match pause {
            Some(pause) => woken.recv_timeout(pause),
            None => woken.recv().map_err(RecvTimeoutError::from),
        };
        let first = match received {
            Ok(first) => Some(first),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => break,
        };
        for wake in first.into_iter().chain(woken.try_iter().take(256)) {
            match wake {
                Wake::Input(Ok(Event::Key(key))) if is_suspend_key(app, key) => suspend_job()?,
                #[cfg(unix)]
                Wake::Suspend => without_screen(&mut terminal, stop_process)??,
                Wake::Input(event) => {
                    let event = event?;
                    app.handle(&event);
                    if may_start_editor(&event) {
                        if let Some(file) = app.to_edit.take() {
                            let edited =
                                without_screen(&mut terminal, || super::editor::edit(&file))?;
                            let reloaded = edited.and_then(|()| app.reload());
                            app.report(reloaded);
                        }
                        // If the reader has ended, the loop will too.
                        let _ = resume.send(());
                    }
                }
                Wake::Signal(signal) => {
                    drop(restorer);
                    std::process::exit(128 + signal);
                }
            }
            stale = true;
        }
        if !stale || pause == Some(Duration::ZERO) {
            app.tick();
        }
    }
    Ok(())
}

/// Only Enter and a click can end a command or answer a question.
fn may_start_editor(event: &Event) -> bool {
    match event {
        Event::Key(key) => key.code == KeyCode::Enter,
        Event::Mouse(mouse) => matches!(mouse.kind, MouseEventKind::Down(_)),
        _ => false,
    }
}

/// After an event that may start the editor it waits to be `resumed`, so as not to take the editor's keys.
fn read_input(wake: &Sender<Wake>, resumed: &Receiver<()>) {
    loop {
        // If this thread died in silence, no key would ever come.
        let event = std::panic::catch_unwind(crossterm::event::read)
            .unwrap_or_else(|_| Err(io::Error::other("the keyboard can no longer be read")));
        let waits = event.as_ref().is_ok_and(may_start_editor);
        if wake.send(Wake::Input(event)).is_err() || waits && resumed.recv().is_err() {
            return;
        }
    }
}

/// Lends the terminal to another program.
fn without_screen<T>(
    terminal: &mut DefaultTerminal,
    borrower: impl FnOnce() -> T,
) -> io::Result<T> {
    restore();
    IS_LENT.store(true, Relaxed);
    let result = borrower();
    IS_LENT.store(false, Relaxed);
    enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, EnableMouseCapture)?;
    // Resizing clears the screen, and makes the next frame a whole one.
    terminal.resize(terminal.size()?.into())?;
    Ok(result)
}

/// Unless the user has given Ctrl-z another meaning.
fn is_suspend_key(app: &App, key: KeyEvent) -> bool {
    let is_ctrl_z = key.code == KeyCode::Char('z') && key.modifiers == KeyModifiers::CONTROL;
    cfg!(unix)
        && is_ctrl_z
        && key.kind == KeyEventKind::Press
        && app.keymap.action(key.into(), |_| true).is_none()
}

/// Does what the terminal would if it were not raw. The shell waits for the whole pipeline to stop.
fn suspend_job() -> io::Result<()> {
    #[cfg(unix)]
    rustix::process::kill_current_process_group(rustix::process::Signal::TSTP)?;
    Ok(())
}

#[cfg(unix)]
fn stop_process() -> io::Result<()> {
    signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGTSTP)
}

#[cfg(unix)]
fn watch_signals(wake: Sender<Wake>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
    let mut signals =
        signal_hook::iterator::Signals::new([SIGTERM, SIGINT, SIGHUP, SIGQUIT, SIGTSTP])?;
    std::thread::spawn(move || {
        signals
            .forever()
            .try_for_each(|signal| match (signal, IS_LENT.load(Relaxed)) {
                (SIGTSTP, false) => wake.send(Wake::Suspend).ok(),
                // These come from keys that were meant for the editor.
                (SIGTSTP, true) => stop_process().ok(),
                (SIGINT | SIGQUIT, true) => Some(()),
                _ => wake.send(Wake::Signal(signal)).ok(),
            })
    });
    Ok(())
}

/// Elsewhere the console's modes end with the process.
#[cfg(not(unix))]
fn watch_signals(_: Sender<Wake>) -> io::Result<()> {
    Ok(())
}
