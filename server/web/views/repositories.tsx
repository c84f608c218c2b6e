import type { ShownRepository, Site } from '../page-request.js';
import { renderPage } from './layout.js';
import { Badge, Commands, Empty, When } from './parts.js';

export function Visibility({ repository }: { repository: ShownRepository }) {
  const isPrivate = repository.visibility === 'private';
  return (
    <Badge tone="plain" icon={isPrivate ? 'lock' : undefined}>
      {repository.visibility}
    </Badge>
  );
}

/** Someone who may not see every repository cannot tell an empty server from one with only private ones. */
function FirstPush({ site, mayCreate }: { site: Site; mayCreate: boolean }) {
  const url = `${site.publicUrl}/project.git`;
  return (
    <Empty title={mayCreate ? 'No repositories yet' : 'No repositories to show'}>
      {!mayCreate && <p>Private ones appear once you sign in with a password that opens them.</p>}
      <p>
        To start a first project, or to bring one from its folder, run this.
        {site.canSignIn && ' It asks for the admin token, which the server printed when it first started.'}
      </p>
      <Commands lines={[`dehub create ${url}`]} />
    </Empty>
  );
}

export function repositoriesPage(
  site: Site,
  repositories: readonly ShownRepository[],
  mayCreate: boolean,
  activity: ReadonlyMap<string, Date | undefined>,
): string {
  return renderPage(
    { site, title: 'Repositories' },
    <>
      <h1>Repositories</h1>
      {repositories.length === 0 && <FirstPush site={site} mayCreate={mayCreate} />}
      <ul class="tiles">
        {repositories.map((repository) => (
          <li class="card">
            <div class="spread">
              <a class="title" href={`${site.basePath}/${repository.name}`}>
                {repository.name}
              </a>
              <Visibility repository={repository} />
            </div>
            <p class="muted">{repository.description || 'No description.'}</p>
            {activity.get(repository.id) && (
              <p class="meta">
                <span>
                  Last activity <When date={activity.get(repository.id)} />
                </span>
              </p>
            )}
          </li>
        ))}
      </ul>
    </>,
  );
}
