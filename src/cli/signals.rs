//! Leaves no half-written file behind when a signal ends a command.

#[cfg(unix)]
pub fn tidy_up_on_exit() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    // With no handler the command still works, and only a file may be left.
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP]) else {
        return;
    };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            crate::files::abandon_writing(|| {
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            });
        }
    });
}

#[cfg(not(unix))]
pub fn tidy_up_on_exit() {}
