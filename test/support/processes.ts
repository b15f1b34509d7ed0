// What every test server needs: a port, certificates, and a process that can be killed, restarted and frozen.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { scratchDir } from '.';

export const HOST = '127.0.0.1';
const LONGEST_START = 50_000;

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** Different ports that were free a moment ago. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, HOST));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
  return ports;
}

export const freePort = async () => (await freePorts(1))[0];

let certificates;

/** The files of a throwaway CA, and of the server and client certificates that it signed. */
export function throwawayCertificates() {
  if (certificates) return certificates;
  const cwd = scratchDir();
  const openssl = (line) => execFileSync('openssl', line.split(' '), { cwd, stdio: 'ignore' });
  const newKey = (name) => `-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout ${name}-key.pem`;
  openssl(`req -x509 ${newKey('ca')} -days 1 -subj /CN=test-ca -out ca.pem`);
  writeFileSync(join(cwd, 'uses'), `subjectAltName=IP:${HOST},DNS:server.test\nextendedKeyUsage=serverAuth,clientAuth`);
  // etcd's JSON gateway refuses a client certificate that has a common name.
  for (const name of ['server', 'client']) {
    openssl(`req ${newKey(name)} -subj /O=${name} -out request`);
    openssl(
      `x509 -req -in request -CA ca.pem -CAkey ca-key.pem -CAcreateserial -days 1 -extfile uses -out ${name}.pem`,
    );
  }
  const file = (name) => join(cwd, `${name}.pem`);
  return (certificates = {
    ca: file('ca'),
    cert: file('client'),
    key: file('client-key'),
    serverCert: file('server'),
    serverKey: file('server-key'),
  });
}

/** On a busy machine a thread may still answer a request after SIGSTOP was sent, so this waits for them all. */
function freeze(child) {
  child.kill('SIGSTOP');
  const threads = `/proc/${child.pid}/task`;
  const isStopped = (id) => !existsSync(`${threads}/${id}`) || /\) [TZ] /.test(readFileSync(`${threads}/${id}/stat`));
  for (const end = Date.now() + 10_000; existsSync(threads) && Date.now() < end;)
    if (readdirSync(threads).every(isStopped)) return;
}

/** A program that runs until it is stopped. `isReady(log)` is asked until it gives true, and may throw meanwhile. */
export function serverProcess(program, args, isReady, options = {}) {
  let child;
  async function stop() {
    if (!running.has(child)) return;
    child.kill('SIGKILL');
    await once(child, 'exit');
  }
  async function restart() {
    await stop();
    const own = (child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options }));
    running.add(own);
    let [log, refusal] = ['', ''];
    own.on('exit', () => running.delete(own));
    own.on('error', (error) => running.delete(own) && (log += error.message));
    for (const stream of [own.stdout, own.stderr]) stream.on('data', (chunk) => (log = (log + chunk).slice(-8000)));
    for (const end = Date.now() + LONGEST_START; running.has(own) && Date.now() < end; await sleep(20)) {
      try {
        if (await isReady(log)) return;
      } catch (error) {
        refusal = error.message;
      }
    }
    await stop();
    throw new Error(`${program} did not start: ${refusal}\n${log}`);
  }
  return {
    /** Kills the server, as a crash would. */
    stop,
    /** Starts it on the same ports and folder, after killing it if it runs. */
    restart,
    /** Connections stay open, and nothing is answered until `thaw()`. */
    freeze: () => freeze(child),
    thaw: () => void child.kill('SIGCONT'),
  };
}

/** Runs `start` again if it fails, since another process may have taken a port after it was found free. */
export async function onFreePorts(start, attemptsLeft = 3) {
  try {
    return await start();
  } catch (error) {
    if (attemptsLeft === 1 || !/address already in use|port \d+ is in use/i.test(error.message)) throw error;
    return onFreePorts(start, attemptsLeft - 1);
  }
}
