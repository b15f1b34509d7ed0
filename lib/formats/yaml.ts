import type { Format } from '../../types/format';

export declare const yaml: Format;
