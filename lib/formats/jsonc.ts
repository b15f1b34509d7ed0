import type { Format } from '../../types/format';

export declare const jsonc: Format;
