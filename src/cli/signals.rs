//! The first Ctrl-C only ends live input, so that the report so far is given. A signal that ends a command leaves no
//! half-written file behind.

use crate::capture::Live;

#[cfg(unix)]
pub fn watch(live: Live) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    // With no handler the command still works, and only a file may be left.
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP]) else {
        return;
    };
    std::thread::spawn(move || {
        if let Some(signal) = signals
            .forever()
            .find(|signal| *signal != SIGINT || !live.stop())
        {
            crate::files::abandon_writing(|| {
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            });
        }
    });
}

#[cfg(not(unix))]
pub fn watch(_: Live) {}
