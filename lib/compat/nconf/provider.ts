import confstack from '../../index';

export const { Provider } = confstack;
