//! A PostgreSQL server that a test may stop.

use std::net::TcpListener;
use std::process::Command;

use tempfile::TempDir;

/// The value of a variable that .ci/setup/postgres.sh sets.
pub(crate) fn provided(variable: &str) -> Option<String> {
    test_skip::variable("postgres", variable)
}

pub(crate) struct Cluster {
    programs: String,
    folder: TempDir,
    port: u16,
    is_root: bool,
}

impl Cluster {
    pub(crate) fn new() -> Option<Self> {
        let (programs, folder) = (provided("TYPED_AGENT_POSTGRES_BIN")?, tempfile::tempdir().unwrap());
        let is_root = Command::new("id").arg("-u").output().unwrap().stdout == b"0\n";
        if is_root {
            assert!(Command::new("chown").arg("postgres:").arg(folder.path()).status().unwrap().success());
        }
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let cluster = Self { programs, folder, port, is_root };
        assert!(cluster.run("initdb", &["-U", "postgres", "--auth", "trust", "--no-locale", "--no-sync"]));
        cluster.start();
        Some(cluster)
    }

    fn run(&self, program: &str, arguments: &[&str]) -> bool {
        let mut command = Command::new("env");
        if self.is_root {
            command.args(["setpriv", "--reuid", "postgres", "--regid", "postgres", "--clear-groups"]);
        }
        command.arg(format!("{}/{program}", self.programs)).args(["-D", "data"]).args(arguments);
        let output = command.current_dir(self.folder.path()).output().unwrap();
        eprint!("{}", String::from_utf8_lossy(&output.stderr));
        output.status.success()
    }

    pub(crate) fn url(&self) -> String {
        format!("postgres://postgres@127.0.0.1:{}/postgres", self.port)
    }

    pub(crate) fn start(&self) {
        let options = format!("-h 127.0.0.1 -p {} -k '' -c fsync=off", self.port);
        assert!(self.run("pg_ctl", &["start", "-l", "log", "-o", &options]));
    }

    /// Stops it with no clean shutdown.
    pub(crate) fn crash(&self) -> bool {
        self.run("pg_ctl", &["stop", "-m", "immediate"])
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.crash();
    }
}
