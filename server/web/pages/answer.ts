// Runs in a process that draws pages. Whoever asks has been allowed to read the repository.
import { Refused } from '../../../lib/core/refusal.js';
import { MAIN_REF } from '../../../lib/core/store/refs.js';
import { withRepository } from '../../../lib/core/store/repository.js';
import { ProjectView } from '../../../lib/view/verdicts/project-view.js';
import { Problem } from '../../problem.js';
import { Links } from '../links.js';
import type { Archive, PageAnswer, PageName, PageRequest, RawFile } from '../page-request.js';
import { Allowance } from '../text/allowance.js';
import { archiveOf } from './archive.js';
import { blamePage } from './blame.js';
import { branchesPage } from './branches.js';
import { commitPage } from './commit.js';
import { comparePage } from './compare.js';
import type { Page } from './context.js';
import { emptyFeed, feed } from './feed.js';
import { emptyRepositoryPage } from './frame.js';
import { historyPage } from './history.js';
import { localForms } from './local-forms.js';
import { logPage } from './log.js';
import { policyPage } from './policy.js';
import { proposePage } from './propose.js';
import { branchPage, reviewPage } from './review.js';
import { quickOpenCount } from './review-list.js';
import { reviewsPage } from './reviews.js';
import { searchPage } from './search.js';
import { tagsPage } from './tags.js';
import { rawFile, treePage } from './tree.js';

const PAGES: Record<PageName, (page: Page) => Promise<string | RawFile | Archive>> = {
  home: treePage,
  tree: treePage,
  raw: rawFile,
  log: logPage,
  commit: commitPage,
  threads: reviewsPage,
  thread: (page) => (page.request.rest === '' ? reviewsPage(page) : branchPage(page)),
  reviews: reviewsPage,
  review: reviewPage,
  propose: proposePage,
  tags: tagsPage,
  policy: policyPage,
  feed,
  blame: blamePage,
  history: historyPage,
  compare: comparePage,
  search: searchPage,
  branches: branchesPage,
  archive: archiveOf,
};

function draw(request: PageRequest): Promise<string | RawFile | Archive> {
  return withRepository(request.gitDir, async (repository) => {
    const links = new Links(request.site.basePath, request.repository.name);
    const main = await repository.readRef(MAIN_REF);
    if (main === undefined) {
      if (request.page === 'raw' || request.page === 'archive')
        throw new Problem('not-found', 'Nothing has been pushed to this repository yet.');
      return request.page === 'feed' ? emptyFeed(request) : emptyRepositoryPage({ request, links });
    }
    const view = await ProjectView.open(repository, main);
    const page: Page = { request, links, view, repository, allowance: new Allowance() };
    if (request.site.local?.signer) page.forms = localForms(page);
    // The list of reviews counts them as it reads them.
    if (!['raw', 'archive', 'reviews', 'threads'].includes(request.page)) page.openReviews = await quickOpenCount(page);
    return PAGES[request.page](page);
  });
}

export async function answerPage(request: PageRequest): Promise<PageAnswer> {
  try {
    const drawn = await draw(request);
    if (typeof drawn === 'string') return { body: drawn };
    return 'blob' in drawn ? { raw: drawn } : { archive: drawn };
  } catch (error) {
    if (error instanceof Problem) return { problem: error.kind, message: error.message };
    // An internal error may name the server's folders, so it goes to the log instead.
    if (!(error instanceof Refused) || error.refusal.code === 'internal-error') throw error;
    return { problem: 'conflict', message: error.message };
  }
}
