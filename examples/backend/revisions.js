const { link, readdir, readFile, rm, writeFile } = require('node:fs/promises');
const { join } = require('node:path');

/** A backend that keeps each revision as a numbered file in `dir`, which may be on a shared disk. */
module.exports = (dir) => ({
  async read() {
    const version = Math.max(0, ...(await readdir(dir)).map(Number).filter(Number.isInteger));
    return { version, tree: version === 0 ? {} : JSON.parse(await readFile(join(dir, `${version}`), 'utf8')) };
  },
  async commit(tree, version, changes, { id }) {
    const draft = join(dir, `draft-${id}`);
    await writeFile(draft, JSON.stringify(tree));
    // Of two writers that built on one version, only one can make the next file.
    const linking = link(draft, join(dir, `${version + 1}`)).finally(() => rm(draft));
    return linking.then(
      () => true,
      (error) => (error.code === 'EEXIST' ? false : Promise.reject(error)),
    );
  },
});
