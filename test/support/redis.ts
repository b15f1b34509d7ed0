import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { scratchDir } from '.';

const HOST = '127.0.0.1';
const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

function launch(args) {
  const child = spawn('redis-server', args, { stdio: ['ignore', 'pipe', 'inherit'] });
  running.add(child);
  return new Promise((resolve, reject) => {
    let log = '';
    child.on('error', reject);
    child.on('exit', () => {
      running.delete(child);
      reject(new Error(`redis-server ended:\n${log}`));
    });
    child.stdout.on('data', (chunk) => {
      log += chunk;
      if (/ready to accept connections|\+monitor master/i.test(log)) resolve(child);
    });
  });
}

function throwawayCertificate(dir) {
  const [cert, key] = [join(dir, 'cert.pem'), join(dir, 'key.pem')];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:${HOST}`;
  execFileSync('openssl', [...request.split(' '), '-out', cert, '-keyout', key], { stdio: 'ignore' });
  return { cert, key };
}

/**
 * Starts a real redis-server on a free loopback port. Call `needsProgram(this, 'redis-server')` first, and `stop()`
 * afterwards. Nothing is written to disk until `cli('SAVE')`, so by default a restarted server is empty.
 * `without` takes a command away, as on an older server.
 */
export async function startRedis({ password = '', tls = false, cluster = false, without = '' } = {}, attemptsLeft = 3) {
  const [dir, port] = [scratchDir(), await freePort()];
  const { cert, key } = tls ? throwawayCertificate(dir) : {};
  const settings = {
    bind: HOST,
    port: tls ? 0 : port,
    dir,
    save: '',
    unixsocket: join(dir, 's'),
    'repl-diskless-sync-delay': 0,
    ...(password && { requirepass: password }),
    ...(tls && { 'tls-port': port, 'tls-cert-file': cert, 'tls-key-file': key, 'tls-auth-clients': 'no' }),
    ...(cluster && { 'cluster-enabled': 'yes', 'cluster-port': await freePort(), 'cluster-announce-ip': HOST }),
  };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, `${value}`]);
  if (without) args.push('--rename-command', without, '');
  let child;
  try {
    child = await launch(args);
  } catch (error) {
    // Another process may have taken the port since it was found free.
    if (attemptsLeft > 1) return startRedis({ password, tls, cluster, without }, attemptsLeft - 1);
    throw error;
  }
  const access = [
    ...(password ? ['--no-auth-warning', '-a', password] : []),
    ...(tls ? ['--tls', '--cacert', cert] : []),
  ];
  return {
    url: `redis${tls ? 's' : ''}://${password && `:${encodeURIComponent(password)}@`}${HOST}:${port}`,
    host: HOST,
    port,
    socket: settings.unixsocket,
    /** The certificate's file, with `tls`. */
    cert,
    /** Runs one command and gives what redis-cli prints. */
    cli: (...command) =>
      execFileSync('redis-cli', ['-h', HOST, '-p', `${port}`, ...access, ...command], { encoding: 'utf8' }).trim(),
    /** Kills the server, as a crash would. */
    async stop() {
      if (!running.has(child)) return;
      child.kill('SIGKILL');
      await once(child, 'exit');
    },
    /** Starts it again on the same port, with the data of the last `cli('SAVE')`. */
    async restart() {
      await this.stop();
      child = await launch(args);
    },
    /** Connections stay open, and nothing is answered until `thaw()`. */
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
  };
}

/** Starts a real Redis Sentinel, which alone decides for the servers in `primaries`, by name. */
export async function startSentinel(primaries) {
  const [dir, port] = [scratchDir(), await freePort()];
  const monitors = Object.entries(primaries).map(
    ([name, server]) => `sentinel monitor ${name} ${HOST} ${server.port} 1`,
  );
  const file = join(dir, 'sentinel.conf');
  writeFileSync(file, [`bind ${HOST}`, `port ${port}`, `dir ${JSON.stringify(dir)}`, ...monitors, ''].join('\n'));
  const child = await launch([file, '--sentinel']);
  return {
    address: { host: HOST, port },
    cli: (...command) =>
      execFileSync('redis-cli', ['-h', HOST, '-p', `${port}`, ...command], { encoding: 'utf8' }).trim(),
    async stop() {
      child.kill('SIGKILL');
      await once(child, 'exit');
    },
  };
}
