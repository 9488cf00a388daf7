-- A deleted agent keeps its row and its versions: runs refer to them, and a version number is never used twice.
CREATE TABLE agents (
  account_id uuid NOT NULL,
  id text COLLATE "C" NOT NULL,
  version int NOT NULL,
  -- Earlier versions belong to a deleted agent that had this id.
  first_version int NOT NULL,
  name text NOT NULL,
  disabled boolean NOT NULL DEFAULT false,
  deleted boolean NOT NULL DEFAULT false,
  groups text[] NOT NULL DEFAULT '{}',
  -- What lists show of the current version, so that they compile nothing.
  sealed_summary bytea NOT NULL,
  updated_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (account_id, id)
);

-- Sources are sealed because one may hold a pasted credential.
CREATE TABLE agent_versions (
  account_id uuid NOT NULL,
  agent_id text COLLATE "C" NOT NULL,
  version int NOT NULL,
  sealed_source bytea NOT NULL,
  published_at timestamptz(3) NOT NULL DEFAULT now(),
  published_by text,
  PRIMARY KEY (account_id, agent_id, version)
);

CREATE TABLE agent_drafts (
  account_id uuid NOT NULL,
  id text COLLATE "C" NOT NULL,
  revision int NOT NULL,
  sealed_source bytea NOT NULL,
  updated_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (account_id, id)
);

SELECT bind_to_account('agents');
SELECT bind_to_account('agent_versions');
SELECT bind_to_account('agent_drafts');

SELECT declare_sealed('agents', 'sealed_summary', $$'agents:' || id$$);
SELECT declare_sealed('agent_versions', 'sealed_source', $$'agent_versions:' || agent_id || ':' || version$$);
SELECT declare_sealed('agent_drafts', 'sealed_source', $$'agent_drafts:' || id$$);
