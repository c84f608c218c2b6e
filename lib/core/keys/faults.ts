// Each reason ends a sentence that a caller begins, such as "This key is unusable: ".
import { DehubError } from '../errors.js';

export const badKey = (reason: string): DehubError => new DehubError('key-unusable', reason);
export const badSignature = (reason: string): DehubError => new DehubError('signature-invalid', reason);
export const badBytes = (reason: string): DehubError => new DehubError('bad-file', reason);
