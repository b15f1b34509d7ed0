import assert from 'node:assert/strict';
import { colleague } from '../git/support';
import { needsProgram } from '../support';
import { user } from './support';

const DEPLOYMENT = `apiVersion: apps/v1
kind: Deployment
spec:
  imagePullSecrets: [{ name: registry }]
  volumes: [{ name: tls, secret: { secretName: tls, defaultMode: 256 } }]
  args: [--token-file, /run/token]
  env:
    - { name: DB_PASSWORD, valueFrom: { secretKeyRef: { name: db, key: password } } }
    - { name: API_TOKEN_FILE, value: /run/secrets/api }
`;
const SECRET = 'apiVersion: v1\nkind: Secret\nmetadata: { name: db }\nstringData:\n  url: made-up\n';

describe('check', () => {
  const findings = (name, text) => user({ [name]: text }).run(`check ${name} --quiet`).stderr;

  it('reads each document of a YAML file, and names the line in the file', () => {
    assert.equal(findings('k.yaml', `# Shop\n---\n${DEPLOYMENT}---\n${DEPLOYMENT}---\n`), '');
    assert.equal(
      findings('k.yaml', `${DEPLOYMENT}---\n${SECRET}...\npassword: made-up\n`),
      'k.yaml:15: stringData:url is a readable secret\nk.yaml:17: password is a readable secret\n',
    );
    assert.match(findings('k.yaml', 'a: 1\n---\nb: 1\nb: 2\n'), /line 4/);
  });

  it('takes several documents for encrypted only if sops encrypted them all', function () {
    needsProgram(this, 'sops');
    const ann = colleague('ann', { 'k.sops.yaml': `${SECRET}---\n${SECRET}` });
    ann.sops(`encrypt -i --age ${ann.recipient} --encrypted-regex stringData k.sops.yaml`);
    ann.ok('check k.sops.yaml');
    ann.write('k.sops.yaml', `${ann.read('k.sops.yaml')}---\na: 1\n`);
    assert.match(ann.run('check k.sops.yaml').stderr, /named as encrypted, but it is not/);
  });

  it('passes what only says where a secret is', () => {
    assert.equal(findings('.env', 'DB_PASSWORD_FILE=/run/secrets/db\nSSH_KEY_PATH=keys/id.pem\n'), '');
    const compose = 'services:\n  web:\n    secrets: [db]\n    environment: [DB_PASSWORD_FILE=/run/secrets/db]\n';
    assert.equal(findings('compose.yaml', `${compose}secrets:\n  db: { file: ./db.txt }\n`), '');
    const secrets = 'DB_PASSWORD_FILE=made-up\nDB_PASSWORD=/made/up\nSECRET_PROFILE=/made/up\n';
    assert.equal(findings('.env', secrets).match(/is a readable secret/g).length, 3);
  });

  it('passes over the staged files that the hook does, unless they are named', function () {
    needsProgram(this, 'git');
    const ann = colleague('ann', {
      'app/package-lock.json': '{ "js-tokens": { "token": "4.0.0" } }',
      'app/sample.yaml': 'password: made-up\n',
      '.gitattributes': 'sample.yaml -confstack-check\n',
    });
    ann.git('init --quiet');
    ann.git('add --all');
    for (const paths of ['', ' app']) ann.ok(`check --staged${paths}`);
    assert.match(ann.run('check --staged app/package-lock.json').stderr, /token is a readable secret/);
  });
});
