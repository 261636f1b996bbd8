//! The limits hold in a process that may not grow past 400 MB.

use std::io::{self, Read};
use std::process::Command;
use std::{env, iter};

use tailbound::csv::Reader;
use tailbound::{Error, Trace};

/// Set in the child process.
const CAPPED: &str = "TAILBOUND_TEST_MEMORY_IS_CAPPED";

/// Runs `checks` in a copy of the test called `name`, under the cap.
fn under_a_cap(name: &str, checks: fn()) {
    if env::var_os(CAPPED).is_some() {
        return checks();
    }
    let output = Command::new("sh")
        .args(["-c", "ulimit -v 400000 && exec \"$@\"", "sh"])
        .arg(env::current_exe().unwrap())
        .args(["--exact", "--include-ignored", &format!("memory::{name}")])
        .env(CAPPED, "1")
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(printed.contains("1 passed"), "{printed}\n{output:?}");
}

/// One line, over and over.
struct Endless(&'static str, usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.0.bytes().cycle().skip(self.1 % self.0.len());
        iter::zip(&mut *buffer, bytes).for_each(|(place, byte)| *place = byte);
        self.1 += buffer.len();
        Ok(buffer.len())
    }
}

#[track_caller]
fn assert_refused(source: impl Read, cause: &str) {
    let message = Reader::new().read(source).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn oversized_input_is_refused() {
    under_a_cap("oversized_input_is_refused", || {
        assert_refused(io::repeat(b'7'), "over the limit of 1048576 bytes");
        assert_refused(b"1,\"".chain(Endless("2,3\n", 0)), "not closed");
        assert_refused(&b"t,n\n1925-01-01,1\n2025-01-01,1\n"[..], "stray time");
        let hourly =
            "t,n\n1925-01-01 00:00,1\n2025-01-01 01:00,1\n2025-01-01 02:00,1\n2025-01-01 03:00,1";
        assert_refused(hourly.as_bytes(), "part this row from line 2");
        assert_refused(&b"t,n\n0,1\n1e9,1\n2.3e9,1\n"[..], "too many slots");
        // Within the limit on slots, but not within this memory.
        assert_refused(
            &b"t,n\n0,1\n1,1\n2,1\n5e7,1\n9.9e7,1\n"[..],
            "memory ran out",
        );
        let unsized_amounts = Trace::from_amounts(iter::from_fn(|| Some(1)));
        assert!(matches!(unsized_amounts, Err(Error::LimitExceeded { .. })));

        let wide = ("1,".repeat(500_000) + "\n").repeat(10);
        assert_refused(wide.as_bytes(), "columns");
    });
}

#[test]
#[ignore = "reads over a hundred million lines"]
fn endless_files_are_refused() {
    under_a_cap("endless_files_are_refused", || {
        assert_refused(io::repeat(b'\n'), "too many lines");
        assert_refused(Endless("1\n", 0), "too many rows");
    });
}
