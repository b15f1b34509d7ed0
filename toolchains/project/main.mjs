import confstack from 'confstack';
import { declarationsFor, encryptFile, ensureKey, inspectFile, shellText, toVariables } from 'confstack/tools';
import useEveryFeature from 'every-feature';

const tools = { declarationsFor, encryptFile, ensureKey, inspectFile, shellText, toVariables };
useEveryFeature(confstack, tools).then(console.log);
