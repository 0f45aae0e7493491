//! A look at the start of a stream that cannot be rewound.

use std::io::{self, Cursor, Read};

/// A reader with its first bytes put back.
pub type Peeked<R> = io::Chain<Cursor<Vec<u8>>, R>;

pub fn peek<R: Read>(mut reader: R, count: u64) -> io::Result<(Vec<u8>, Peeked<R>)> {
    let mut head = Vec::new();
    while let Err(error) = reader
        .by_ref()
        .take(count - head.len() as u64)
        .read_to_end(&mut head)
    {
        match error.kind() {
            // Data that is cut off says so again on the next read, after its good part has been taken.
            io::ErrorKind::UnexpectedEof => break,
            // Live input has paused. A few bytes are enough to tell an encoding.
            io::ErrorKind::WouldBlock if head.len() >= 16 => break,
            io::ErrorKind::WouldBlock => {}
            _ => return Err(error),
        }
    }
    Ok((head.clone(), Cursor::new(head).chain(reader)))
}
