import { jsonFormat } from './json';

export const jsonc = jsonFormat(true);
