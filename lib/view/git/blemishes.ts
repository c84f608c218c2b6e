/**
 * Slips of old tools that real histories carry and that endanger no clone. They are let through so that such a project
 * can adopt dehub; the verifier holds the trees of every signed commit to a stricter standard itself.
 */
export const HARMLESS_BLEMISHES = [
  'badDate',
  'badDateOverflow',
  'badEmail',
  'badFilemode',
  'badName',
  'badTimezone',
  'missingEmail',
  'missingNameBeforeEmail',
  'missingSpaceBeforeDate',
  'missingSpaceBeforeEmail',
  'missingTaggerEntry',
  'zeroPaddedDate',
  'zeroPaddedFilemode',
];
