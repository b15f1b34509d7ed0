// What the start-up core needs for any file that its short cut does not read.
export { loadFiles, loadFilesSync } from '../../compat/load-files';
export { fileInDir, pathFrom, searchUpward } from '../../disk/search';
export { openDocument } from '../../documents/open';
export { formatFor } from '../../formats/choose';
export { secureOptions } from '../../secure/options';
export { readEnvFiles } from '../env-files';
export { loadFileSync, prepareFileLoad } from './load';
