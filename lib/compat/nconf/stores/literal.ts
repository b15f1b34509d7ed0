import confstack from '../../../index';

export const { Literal } = confstack;
