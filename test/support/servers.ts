// Real servers on free loopback ports. Call `needsProgram` first, and `stop()` afterwards. Each has:
//   url, port     its address
//   env           the variables that lead its own client there
//   tls           with `tls`: the files `ca`, `cert` and `key`. With `tls: 'mutual'` it demands that certificate
//   stop(), restart(), freeze(), thaw()   as in processes.ts. All but moto keep their data over a restart
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { scratchDir } from '.';
import { freePorts, HOST, onFreePorts, serverProcess, throwawayCertificates } from './processes';

const urlOf = (port, tls?) => `http${tls ? 's' : ''}://${HOST}:${port}`;

/** What a test needs to reach a server, and the names of its client's variables for the same. */
function accessTo(port, tls, [caName, certName, keyName] = []) {
  const { ca, cert, key } = tls ? throwawayCertificates() : {};
  const isMutual = tls === 'mutual';
  return {
    url: urlOf(port, tls),
    port,
    tls: tls ? { ca, ...(isMutual && { cert, key }) } : undefined,
    env: { ...(tls && { [caName]: ca }), ...(isMutual && { [certName]: cert, [keyName]: key }) },
  };
}

/** Gives `api(method, path, body)`, which gives the parsed answer, and throws unless the status is 2xx. */
function apiOf({ url, tls = {} }, headers = () => ({})) {
  const files = Object.fromEntries(Object.entries(tls).map(([name, file]) => [name, readFileSync(file)]));
  return async (method, path, body?) => {
    const response = await new Promise((resolve, reject) => {
      const options = { method, headers: headers(), agent: false, signal: AbortSignal.timeout(20_000), ...files };
      (url.startsWith('https') ? httpsRequest : httpRequest)(url + path, options, resolve)
        .on('error', reject)
        .end(typeof body === 'object' ? JSON.stringify(body) : body);
    });
    const answer = await text(response);
    if (response.statusCode >= 300) throw new Error(`${method} ${path}: ${response.statusCode} ${answer}`);
    return answer && /json/.test(response.headers['content-type']) ? JSON.parse(answer) : answer;
  };
}

/** Only what is given, so that no variable of the developer's leads a program to a real server. */
const bareEnv = (env = {}) => ({ PATH: process.env.PATH, HOME: scratchDir(), CHECKPOINT_DISABLE: '1', ...env });

/** Gives `cli(...args)`, which runs the service's own client and gives what it prints. */
function cliOf(program, env) {
  const options = { env: bareEnv(env), encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 };
  return (...args) => execFileSync(program, args, options).replace(/\n$/, '');
}

function settingsFile(dir, settings) {
  writeFileSync(join(dir, 'settings.json'), JSON.stringify(settings));
  return join(dir, 'settings.json');
}

/** Vault, unsealed, with KV version 2 at `secret`. It also has `token` (root), `cli` and `api`. */
export const startVault = ({ tls = false } = {}) =>
  onFreePorts(async () => {
    const [dir, [port, clusterPort]] = [scratchDir(), await freePorts(2)];
    const access = accessTo(port, tls, ['VAULT_CACERT', 'VAULT_CLIENT_CERT', 'VAULT_CLIENT_KEY']);
    const { ca, serverCert, serverKey } = tls ? throwawayCertificates() : {};
    const tcp = {
      address: `${HOST}:${port}`,
      cluster_address: `${HOST}:${clusterPort}`,
      ...(tls ? { tls_cert_file: serverCert, tls_key_file: serverKey } : { tls_disable: true }),
      ...(tls === 'mutual' && { tls_require_and_verify_client_cert: true, tls_client_ca_file: ca }),
    };
    const storage = { file: { path: join(dir, 'data') } };
    const file = settingsFile(dir, { listener: { tcp }, storage, api_addr: access.url, disable_mlock: true });
    let keys;
    const api = apiOf(access, () => (keys ? { 'X-Vault-Token': keys.root_token } : {}));
    const unseal = async () => {
      keys ??= await api('PUT', '/v1/sys/init', { secret_shares: 1, secret_threshold: 1 });
      await api('PUT', '/v1/sys/unseal', { key: keys.keys[0] });
      if (!(await api('GET', '/v1/sys/mounts'))['secret/'])
        await api('POST', '/v1/sys/mounts/secret', { type: 'kv', options: { version: '2' } });
      return api('GET', '/v1/secret/config');
    };
    const server = serverProcess('vault', ['server', `-config=${file}`], unseal, { env: bareEnv() });
    await server.restart();
    const env = { ...access.env, VAULT_ADDR: access.url, VAULT_TOKEN: keys.root_token };
    return { ...access, ...server, env, token: keys.root_token, api, cli: cliOf('vault', env) };
  });

/** The members of an etcd cluster. Each also has `cli`, `api` and `isLeader()`. `flags` go to etcd. */
export const startEtcdCluster = ({ size = 3, tls = false, flags = [] } = {}) =>
  onFreePorts(async () => {
    const ports = await freePorts(size * 2);
    const peers = ports.slice(size).map((port) => urlOf(port));
    const { ca, serverCert, serverKey } = tls ? throwawayCertificates() : {};
    const members = peers.map((peer, index) => {
      const access = accessTo(ports[index], tls, ['ETCDCTL_CACERT', 'ETCDCTL_CERT', 'ETCDCTL_KEY']);
      const settings = {
        name: `n${index}`,
        'data-dir': scratchDir(),
        'listen-client-urls': access.url,
        'advertise-client-urls': access.url,
        'listen-peer-urls': peer,
        'initial-advertise-peer-urls': peer,
        'initial-cluster': peers.map((each, number) => `n${number}=${each}`).join(),
        'heartbeat-interval': 50,
        'election-timeout': 500,
        'bcrypt-cost': 4,
        ...(tls && { 'cert-file': serverCert, 'key-file': serverKey }),
        ...(tls === 'mutual' && { 'client-cert-auth': true, 'trusted-ca-file': ca }),
      };
      const args = [...Object.entries(settings).map(([name, value]) => `--${name}=${value}`), ...flags];
      const api = apiOf(access);
      const isHealthy = () => api('GET', '/health');
      const env = { ...access.env, ETCDCTL_ENDPOINTS: access.url };
      const isLeader = async () => {
        const { header, leader } = await api('POST', '/v3/maintenance/status', {});
        return header.member_id === leader;
      };
      const server = serverProcess('etcd', args, isHealthy, { env: bareEnv() });
      return { ...access, ...server, env, api, isLeader, cli: cliOf('etcdctl', env) };
    });
    try {
      await Promise.all(members.map((member) => member.restart()));
    } catch (error) {
      await Promise.all(members.map((member) => member.stop()));
      throw error;
    }
    return members;
  });

export const startEtcd = async (options = {}) => (await startEtcdCluster({ ...options, size: 1 }))[0];

/**
 * A Consul server. It also has `cli` and `api`. With `acl` it denies by default, and `token` may do everything.
 * With `dev` it starts sooner and keeps nothing over a restart. `settings` go into its configuration.
 */
export const startConsul = ({ tls = false, acl = false, dev = false, settings = {} } = {}) =>
  onFreePorts(async () => {
    const [dir, [port, serfPort, serverPort]] = [scratchDir(), await freePorts(3)];
    const access = accessTo(port, tls, ['CONSUL_CACERT', 'CONSUL_CLIENT_CERT', 'CONSUL_CLIENT_KEY']);
    const { ca, serverCert, serverKey } = tls ? throwawayCertificates() : {};
    const token = acl ? 'a5f0c2de-7b1e-4c3a-9d58-6e2f41b7c901' : undefined;
    const file = settingsFile(dir, {
      ...(!dev && { server: true, bootstrap: true, data_dir: join(dir, 'data'), performance: { raft_multiplier: 1 } }),
      node_name: 'test',
      bind_addr: HOST,
      client_addr: HOST,
      disable_update_check: true,
      ports: {
        ...{ http: -1, dns: -1, grpc: -1, serf_wan: -1, serf_lan: serfPort, server: serverPort },
        [tls ? 'https' : 'http']: port,
      },
      ...(tls && { ca_file: ca, cert_file: serverCert, key_file: serverKey, verify_incoming_https: tls === 'mutual' }),
      ...(acl && { acl: { enabled: true, default_policy: 'deny', tokens: { master: token } } }),
      ...settings,
    });
    const api = apiOf(access, () => (token ? { 'X-Consul-Token': token } : {}));
    const isServing = () => api('GET', acl ? '/v1/acl/token/self?consistent' : '/v1/catalog/nodes?consistent');
    const args = ['agent', `-config-file=${file}`, ...(dev ? ['-dev', '-log-level=warn'] : [])];
    const server = serverProcess('consul', args, isServing, { env: bareEnv() });
    await server.restart();
    const env = { ...access.env, CONSUL_HTTP_ADDR: access.url, ...(token && { CONSUL_HTTP_TOKEN: token }) };
    return { ...access, ...server, env, token, api, cli: cliOf('consul', env) };
  });

/** moto, which stands in for AWS. `clientOptions` lead a client of the SDK there, as `env` does. */
export const startMoto = () =>
  onFreePorts(async () => {
    const [port] = await freePorts(1);
    const access = accessTo(port, false);
    const [region, credentials] = ['us-east-1', { accessKeyId: 'testing', secretAccessKey: 'testing' }];
    const env = {
      AWS_ENDPOINT_URL: access.url,
      AWS_REGION: region,
      AWS_ACCESS_KEY_ID: credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
      AWS_EC2_METADATA_DISABLED: 'true',
    };
    const api = apiOf(access);
    const args = ['-H', HOST, '-p', `${port}`];
    const server = serverProcess('moto_server', args, () => api('GET', '/moto-api/data.json'), { env: bareEnv(env) });
    await server.restart();
    return { ...access, ...server, env, api, clientOptions: { endpoint: access.url, region, credentials } };
  });
