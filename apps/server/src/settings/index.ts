export type { ServerLimits } from './limits';
export { Settings } from './settings';
