//! Writes an image in each format.

use std::io::{self, Read, Write};

use super::{Image, ImageFormat};

const RECORD_BYTES: u64 = 16;

impl Image {
    /// Writes the runs, which must be in rising order. A binary is `size` bytes, with `fill` in the gaps.
    pub fn write(
        &self,
        format: ImageFormat,
        size: u64,
        fill: u8,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match format {
            ImageFormat::Binary => self.write_binary(size, fill, out),
            ImageFormat::IntelHex => self.write_intel_hex(out),
            ImageFormat::Srec(address_bytes) => self.write_srec(address_bytes, out),
        }
    }

    fn write_binary(&self, size: u64, fill: u8, out: &mut dyn Write) -> io::Result<()> {
        let gap = |from: u64, to: u64| io::repeat(fill).take(to.saturating_sub(from));
        let mut written = 0;
        for (start, run) in &self.runs {
            io::copy(&mut gap(written, *start), out)?;
            out.write_all(run)?;
            written = start + run.len() as u64;
        }
        io::copy(&mut gap(written, size), out)?;
        Ok(())
    }

    fn write_intel_hex(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut write = |record: ihex::Record| {
            let text = record.to_record_string().map_err(io::Error::other)?;
            writeln!(out, "{text}")
        };
        let mut current_upper = 0;
        self.for_each_piece(|offset, bytes| {
            let upper = (offset >> 16) as u16;
            if upper != current_upper {
                write(ihex::Record::ExtendedLinearAddress(upper))?;
                current_upper = upper;
            }
            write(ihex::Record::Data {
                offset: offset as u16,
                value: bytes.to_vec(),
            })
        })?;
        write(ihex::Record::EndOfFile)
    }

    /// Addresses get more bytes than were asked for if the image needs them.
    fn write_srec(&self, address_bytes: u32, out: &mut dyn Write) -> io::Result<()> {
        use srec::{Address16, Address24, Address32, Data, Record};

        let address_bytes = (address_bytes..4)
            .find(|bytes| self.end() <= 1 << (8 * bytes))
            .unwrap_or(4);
        let mut write = |record| out.write_all(srec::generate_srec_file(&[record]).as_bytes());
        write(Record::S0(String::new()))?;
        self.for_each_piece(|offset, bytes| {
            let data = bytes.to_vec();
            write(match address_bytes {
                2 => Record::S1(Data {
                    address: Address16(offset as u16),
                    data,
                }),
                3 => Record::S2(Data {
                    address: Address24(offset),
                    data,
                }),
                _ => Record::S3(Data {
                    address: Address32(offset),
                    data,
                }),
            })
        })?;
        write(match address_bytes {
            2 => Record::S9(Address16(0)),
            3 => Record::S8(Address24(0)),
            _ => Record::S7(Address32(0)),
        })
    }

    /// Cuts the runs into pieces of a record each. They are aligned, so that none crosses a 64 KiB
    /// boundary.
    fn for_each_piece(
        &self,
        mut write: impl FnMut(u32, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        for (start, run) in &self.runs {
            let mut offset = *start;
            let mut rest = run.as_slice();
            while !rest.is_empty() {
                let room = (RECORD_BYTES - offset % RECORD_BYTES) as usize;
                let (piece, after) = rest.split_at(room.min(rest.len()));
                let address = u32::try_from(offset)
                    .map_err(|_| io::Error::other("this format ends at 4 GiB"))?;
                write(address, piece)?;
                offset += piece.len() as u64;
                rest = after;
            }
        }
        Ok(())
    }
}
