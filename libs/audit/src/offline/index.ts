export { decoderFor } from './lines';
export * from './verify-export';
