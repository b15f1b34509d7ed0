import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDir } from '.';
import { freePort, HOST, serverProcess, throwawayCertificates } from './processes';

async function launch(args) {
  const server = serverProcess('redis-server', args, (log) =>
    /ready to accept connections|\+monitor master/i.test(log),
  );
  await server.restart();
  return server;
}

/**
 * Starts a real redis-server on a free loopback port. Call `needsProgram(this, 'redis-server')` first, and `stop()`
 * afterwards. Nothing is written to disk until `cli('SAVE')`, so by default a restarted server is empty.
 * `without` takes a command away, as on an older server.
 */
export async function startRedis({ password = '', tls = false, cluster = false, without = '' } = {}, attemptsLeft = 3) {
  const [dir, port] = [scratchDir(), await freePort()];
  const { ca, serverCert, serverKey } = tls ? throwawayCertificates() : {};
  const settings = {
    bind: HOST,
    port: tls ? 0 : port,
    dir,
    save: '',
    unixsocket: join(dir, 's'),
    'repl-diskless-sync-delay': 0,
    ...(password && { requirepass: password }),
    ...(tls && { 'tls-port': port, 'tls-cert-file': serverCert, 'tls-key-file': serverKey, 'tls-auth-clients': 'no' }),
    ...(cluster && { 'cluster-enabled': 'yes', 'cluster-port': await freePort(), 'cluster-announce-ip': HOST }),
  };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, `${value}`]);
  if (without) args.push('--rename-command', without, '');
  let server;
  try {
    server = await launch(args);
  } catch (error) {
    // Another process may have taken the port since it was found free.
    if (attemptsLeft > 1) return startRedis({ password, tls, cluster, without }, attemptsLeft - 1);
    throw error;
  }
  const access = [
    ...(password ? ['--no-auth-warning', '-a', password] : []),
    ...(tls ? ['--tls', '--cacert', ca] : []),
  ];
  return {
    url: `redis${tls ? 's' : ''}://${password && `:${encodeURIComponent(password)}@`}${HOST}:${port}`,
    host: HOST,
    port,
    socket: settings.unixsocket,
    /** The file of the certificate to trust, with `tls`. */
    cert: ca,
    /** Runs one command and gives what redis-cli prints. */
    cli: (...command) =>
      execFileSync('redis-cli', ['-h', HOST, '-p', `${port}`, ...access, ...command], { encoding: 'utf8' }).trim(),
    ...server,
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
  const { stop } = await launch([file, '--sentinel']);
  return {
    address: { host: HOST, port },
    cli: (...command) =>
      execFileSync('redis-cli', ['-h', HOST, '-p', `${port}`, ...command], { encoding: 'utf8' }).trim(),
    stop,
  };
}
