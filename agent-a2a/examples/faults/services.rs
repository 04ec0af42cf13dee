//! A NATS and a PostgreSQL of our own, on loopback.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Fallible;
use crate::process::Process;

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65534;

pub(crate) struct Services {
    pub(crate) nats: Process,
    pub(crate) postgres: Process,
    pub(crate) broker: String,
    pub(crate) store: String,
}

/// A port that can be had again after a restart, being below those that Linux gives to connections.
fn free_port() -> Fallible<String> {
    let mut ports = (0..100).map(|_| fastrand::u16(20_000..32_000));
    Ok(ports.find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok()).ok_or("no free port")?.to_string())
}

fn postgres_programs() -> PathBuf {
    let debian =
        || Some(fs::read_dir("/usr/lib/postgresql").ok()?.flatten().map(|it| it.path()).max()?.join("bin"));
    std::env::var_os("TYPED_AGENT_POSTGRES_BIN").map(PathBuf::from).or_else(debian).unwrap_or_default()
}

impl Services {
    pub(crate) async fn start(folder: &Path) -> Fallible<Self> {
        let port = free_port()?;
        let mut nats = Command::new("nats-server");
        nats.args(["-js", "-a", "127.0.0.1", "-p", &port, "-sd"]).arg(folder.join("nats"));
        let nats = Process::start(nats, folder.join("nats.log"), "Server is ready", "KILL").await?;
        let broker = format!("nats://127.0.0.1:{port}");

        let data = folder.join("postgres");
        fs::create_dir(&data)?;
        let is_root = fs::metadata(&data)?.uid() == 0;
        if is_root {
            fs::set_permissions(folder, fs::Permissions::from_mode(0o711))?;
            chown(&data, Some(NOBODY), Some(NOBODY))?;
        }
        let program = |name: &str| {
            let mut command = Command::new(postgres_programs().join(name));
            command.current_dir("/").env("LC_ALL", "C").arg("-D").arg(&data);
            if is_root {
                command.uid(NOBODY).gid(NOBODY);
            }
            command
        };
        let password = uuid::Uuid::new_v4().simple().to_string();
        fs::write(folder.join("password"), &password)?;
        let mut initdb = program("initdb");
        initdb.args(["-U", "postgres", "-A", "password", "-E", "UTF8", "--no-sync", "--pwfile"]);
        let made = initdb.arg(folder.join("password")).output()?;
        if !made.status.success() {
            return Err(format!("initdb failed: {}", String::from_utf8_lossy(&made.stderr)).into());
        }
        let (mut postgres, port) = (program("postgres"), free_port()?);
        postgres.args(["-h", "127.0.0.1", "-p", &port, "-k", ""]);
        // On SIGQUIT it writes nothing more, and must recover from its log as after a crash.
        let ready = "ready to accept connections";
        let postgres = Process::start(postgres, folder.join("postgres.log"), ready, "QUIT").await?;
        Ok(Self {
            nats,
            postgres,
            broker,
            store: format!("postgres://postgres:{password}@127.0.0.1:{port}/postgres"),
        })
    }
}
