import assert from 'node:assert/strict';
import { CreateKeyCommand, KMSClient } from '@aws-sdk/client-kms';
import { needsProgram } from '../support';
import { startMoto, startVault } from '../support/servers';
import { colleague } from './support';

const SERVICES = {
  kms: {
    program: 'moto_server',
    start: startMoto,
    async newKey(moto) {
      const client = new KMSClient(moto.clientOptions);
      return (await client.send(new CreateKeyCommand({})).finally(() => client.destroy())).KeyMetadata.Arn;
    },
  },
  hc_vault_transit_uri: {
    program: 'vault',
    start: startVault,
    async newKey(vault, name) {
      await vault.api('POST', `/v1/sys/mounts/${name}`, { type: 'transit' });
      await vault.api('POST', `/v1/${name}/keys/shop`, {});
      return `${vault.url}/v1/${name}/keys/shop`;
    },
  },
};

for (const [kind, { program, start, newKey }] of Object.entries(SERVICES)) {
  describe(`a merge of a SOPS file whose recipients are ${kind}`, function () {
    this.timeout(240_000);
    let server;
    before(async function () {
      for (const name of ['git', 'sops', program]) needsProgram(this, name);
      server = await start();
    });
    after(() => server?.stop());

    it('drops the key that one side removed, under a new data key, and is left to git without the service', async () => {
      const [staying, leaving] = [await newKey(server, 'staying'), await newKey(server, 'leaving')];
      const ann = colleague('ann', { 's.yaml': 'a: 0\nb: 0\nc: 0\n' });
      Object.assign(ann.env, server.env);
      const allow = (...keys) => ann.write('.sops.yaml', JSON.stringify({ creation_rules: [{ [kind]: keys.join() }] }));
      const unchanged = () => /^c: .*/m.exec(ann.read('s.yaml'))[0];
      ann.git('init --quiet');
      allow(staying, leaving);
      ann.sops('encrypt -i s.yaml');
      ann.ok('git install');
      ann.commit();
      const before = unchanged();
      ann.git('branch other');
      ann.sops('set s.yaml ["a"] 1');
      ann.commit();
      ann.git('switch --quiet other');
      ann.sops('set s.yaml ["b"] 2');
      allow(staying);
      ann.sops('updatekeys --yes s.yaml');
      ann.commit();
      ann.git('switch --quiet main');

      const { stderr } = ann.tryGit('merge other');
      const name = kind === 'kms' ? leaving : 'leaving';
      assert.match(stderr, new RegExp(`^confstack: s.yaml loses the recipient .*${name}`, 'm'));
      assert.equal(ann.sops('decrypt s.yaml'), 'a: 1\nb: 2\nc: 0\n');
      assert.ok(!ann.read('s.yaml').includes(name));
      assert.notEqual(unchanged(), before);

      ann.git('reset --hard HEAD~');
      await server.stop();
      assert.match(ann.tryGit('merge other').stderr, /was not merged by key/);
      assert.match(ann.read('s.yaml'), /^<{7} /m);
    });
  });
}
