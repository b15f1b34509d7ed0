// `seal TEXT` prints an age file in base64. `open BASE64` prints its text, or the error's code.
const { join } = require('node:path');
const { decryptFile, encryptFile } = require('confstack/tools');

const [action, input] = process.argv.slice(2);
const secure = { identityFile: join(process.env.APP_DATA, 'key.txt') };
const seal = async () => {
  const content = Buffer.from(JSON.stringify({ text: input }));
  return (await encryptFile('a.json.age', { secure, content })).toString('base64');
};
const open = async () =>
  JSON.parse(await decryptFile('a.json.age', { secure, content: Buffer.from(input, 'base64') })).text;

({ seal, open })[action]().then(console.log, (error) => console.log(error.code));
