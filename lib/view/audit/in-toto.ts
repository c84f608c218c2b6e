// An audit as an in-toto Statement, whose predicate is the verification summary of SLSA 1.2's Source track.
import { CONFIG_PATH } from '../../core/store/has-config.js';
import { BRANCHES } from '../../core/store/refs.js';
import { VERSION } from '../../core/version.js';
import type { Audit } from './types.js';

export interface InTotoStatement {
  _type: string;
  subject: [{ digest: { gitCommit: string }; annotations: { sourceRefs: string[] } }];
  predicateType: string;
  predicate: {
    verifier: { id: string; version: Record<string, string> };
    timeVerified: string;
    resourceUri: string;
    policy: { uri: string; digest?: { gitCommit: string }; annotations: Record<string, string | number | null> };
    verificationResult: 'PASSED' | 'FAILED';
    verifiedLevels: string[];
    slsaVersion: string;
  };
}

/** Level 2 needs a record, made at the time, of every move of every ref, which a repository does not hold. */
const LEVEL = 'SLSA_SOURCE_LEVEL_1';
const TWO_PARTY = 'SLSA_SOURCE_TWO_PARTY_REVIEWED';

/** `commit` is what the audited ref leads to, verified or not. `resourceUri` is the repository's, as in `git+https://…`. */
export function statementOf(audit: Audit, commit: string, resourceUri: string, now = new Date()): InTotoStatement {
  const { passed, standing, findings, twoParty, pin, prime } = audit;
  const anchor = pin ?? prime;
  const ref = findings?.tag ? standing.ref : `${BRANCHES}${findings?.branch}`;
  return {
    _type: 'https://in-toto.io/Statement/v1',
    subject: [{ digest: { gitCommit: commit }, annotations: { sourceRefs: findings?.isTip ? [ref] : [] } }],
    predicateType: 'https://slsa.dev/verification_summary/v1',
    predicate: {
      verifier: { id: 'urn:dehub:audit', version: { dehub: VERSION } },
      timeVerified: now.toISOString(),
      resourceUri,
      // Every later config was allowed by the one before it, so the pin's is the policy that all the rest follows from.
      policy: {
        uri: `${resourceUri}${anchor ? `@${anchor}` : ''}#${CONFIG_PATH}`,
        ...(anchor && { digest: { gitCommit: anchor } }),
        annotations: {
          pin,
          trusts: findings?.trusts ?? null,
          since: findings?.since ?? null,
          require: audit.require,
          twoPartySince: twoParty.holds ? twoParty.since : null,
        },
      },
      verificationResult: passed ? 'PASSED' : 'FAILED',
      verifiedLevels: passed ? [LEVEL, ...(twoParty.holds ? [TWO_PARTY] : [])] : ['FAILED'],
      slsaVersion: '1.2',
    },
  };
}
