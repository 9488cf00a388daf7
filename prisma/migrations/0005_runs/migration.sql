-- Runs, their queue, conversations, kept variables and triggers.

-- What a run did is in the audit log. This row is for lists and counts; ending it changes no indexed column.
CREATE TABLE runs (
  account_id uuid NOT NULL,
  id uuid NOT NULL,
  agent_id text NOT NULL,
  agent_version integer NOT NULL,
  trigger text NOT NULL,
  started_by uuid,
  conversation_id uuid,
  parent_id uuid,
  started_at timestamptz(3) NOT NULL,
  ended_at timestamptz(3),
  outcome text,
  -- The steps and edges of a draft, which has no version to read them from.
  draft_graph text,
  PRIMARY KEY (account_id, id)
) WITH (fillfactor = 90);
-- The condition always holds. It keeps a look-up by id off this index, which the planner would pick while the table is
-- small and go on using as it grows. The same goes for results and conversations.
CREATE INDEX runs_by_time ON runs (account_id, started_at, id) WHERE started_at IS NOT NULL;
CREATE INDEX runs_by_conversation ON runs (conversation_id, started_at) WHERE conversation_id IS NOT NULL;

-- One row of ids and times for each run that has not ended.
CREATE TABLE live_runs (
  run_id uuid PRIMARY KEY,
  account_id uuid NOT NULL,
  status text NOT NULL,
  -- From when the run may be claimed: for a running one, the end of its lease. Null while it waits for another run.
  due_at timestamptz,
  -- Rises with each claim. A write that names an older one is refused.
  epoch integer NOT NULL,
  checkpoints integer NOT NULL,
  -- Takeovers since a step last ended.
  recoveries integer NOT NULL DEFAULT 0,
  -- Being worked on inside its parent's stretch, so it does not count against the account's limit.
  nested boolean NOT NULL,
  waiting_parent_id uuid,
  conversation_id uuid,
  turn integer,
  -- The processes in which someone follows this run. With none, nobody is notified.
  watchers uuid[] NOT NULL DEFAULT '{}'
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000);
CREATE INDEX live_runs_by_due_time ON live_runs (account_id, due_at);
CREATE INDEX live_runs_by_parent ON live_runs (waiting_parent_id) WHERE waiting_parent_id IS NOT NULL;
CREATE INDEX live_runs_by_turn ON live_runs (conversation_id, turn) WHERE conversation_id IS NOT NULL;

CREATE TABLE run_journal (
  account_id uuid NOT NULL,
  run_id uuid NOT NULL,
  number integer NOT NULL,
  sealed_page bytea NOT NULL,
  PRIMARY KEY (account_id, run_id, number)
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000);

CREATE TABLE run_results (
  account_id uuid NOT NULL,
  run_id uuid NOT NULL,
  ended_at timestamptz NOT NULL DEFAULT now(),
  sealed_result bytea NOT NULL,
  PRIMARY KEY (account_id, run_id)
);
CREATE INDEX run_results_by_age ON run_results (account_id, ended_at) WHERE ended_at IS NOT NULL;

CREATE TABLE idempotency_keys (
  account_id uuid NOT NULL,
  key_digest bytea NOT NULL,
  request_digest bytea NOT NULL,
  run_id uuid NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (account_id, key_digest)
);
CREATE INDEX idempotency_keys_by_age ON idempotency_keys (account_id, created_at);

CREATE TABLE conversations (
  account_id uuid NOT NULL,
  id uuid NOT NULL,
  owner_id uuid NOT NULL,
  agent_id text NOT NULL,
  turns integer NOT NULL,
  updated_at timestamptz(3) NOT NULL,
  PRIMARY KEY (account_id, id)
);
CREATE INDEX conversations_by_owner ON conversations (account_id, owner_id, updated_at, id) WHERE owner_id IS NOT NULL;

CREATE TABLE conversation_turns (
  account_id uuid NOT NULL,
  conversation_id uuid NOT NULL,
  turn integer NOT NULL,
  run_id uuid NOT NULL,
  sealed_turn bytea NOT NULL,
  PRIMARY KEY (account_id, conversation_id, turn)
);

-- The owner is a conversation or a user. One row a variable, so runs that change different ones do not collide.
CREATE TABLE kept_variables (
  account_id uuid NOT NULL,
  owner_id uuid NOT NULL,
  agent_id text NOT NULL,
  name text NOT NULL,
  sealed_value bytea NOT NULL,
  PRIMARY KEY (account_id, owner_id, agent_id, name)
);

CREATE TABLE schedules (
  account_id uuid NOT NULL,
  agent_id text NOT NULL,
  -- Names the trigger by its timing, so that publishing again does not lose a time that has just come.
  trigger_id uuid NOT NULL,
  due_at timestamptz(3) NOT NULL,
  PRIMARY KEY (account_id, agent_id, trigger_id)
);
CREATE INDEX schedules_by_due_time ON schedules (due_at);

CREATE TABLE webhooks (
  account_id uuid NOT NULL,
  agent_id text NOT NULL,
  token_hash bytea NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (account_id, agent_id)
);
CREATE UNIQUE INDEX webhooks_by_token ON webhooks (account_id, token_hash);

SELECT bind_to_account(name) FROM unnest(ARRAY[
  'runs', 'live_runs', 'run_journal', 'run_results', 'idempotency_keys', 'conversations', 'conversation_turns',
  'kept_variables', 'schedules', 'webhooks'
]) AS name;

SELECT declare_sealed('run_journal', 'sealed_page', $$'run_journal:' || run_id || ':' || number$$);
SELECT declare_sealed('run_results', 'sealed_result', $$'run_results:' || run_id$$);
SELECT declare_sealed('conversation_turns', 'sealed_turn', $$'conversation_turns:' || run_id$$);
SELECT declare_sealed('kept_variables', 'sealed_value',
  $$'kept_variables:' || owner_id || ':' || agent_id || ':' || name$$);

-- Finding due work and renewing leases span accounts. Only these two tables, which hold ids and times, open to that.
CREATE POLICY dispatch ON live_runs USING (current_setting('veilrun.dispatching', true) = 'on');
CREATE POLICY dispatch ON schedules FOR SELECT USING (current_setting('veilrun.dispatching', true) = 'on');

-- The functions below turn sequential scans off. live_runs and run_journal are nearly empty when a plan is cached,
-- and hold thousands of dead rows a moment later.

-- How many more runs the account may have going; null if it has no limit. The lock makes the count hold until commit.
CREATE FUNCTION run_room(p_account uuid, p_limit integer) RETURNS integer LANGUAGE plpgsql STRICT AS $$
BEGIN
  PERFORM pg_advisory_xact_lock(hashtextextended('run_room:' || p_account, 0));
  RETURN greatest(0, p_limit - (
    SELECT count(*) FROM live_runs
    WHERE account_id = p_account AND due_at > now() AND status = 'RUNNING' AND NOT nested));
END $$;

-- A commit that notifies waits for every other one that does, so it is done only for a listener in another process.
CREATE FUNCTION run_notify(p_run uuid, p_watchers uuid[], p_process uuid) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF array_remove(p_watchers, p_process) <> '{}' THEN
    PERFORM pg_notify('veilrun_runs', json_build_object('type', 'changed', 'runId', p_run, 'from', p_process)::text);
  END IF;
END $$;

CREATE FUNCTION run_pause(p_account uuid, p_run uuid, p_pause jsonb, p_process uuid) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  -- The caller holds this run's row, which an ending child also takes: one of the two sees the other.
  child_ended boolean := EXISTS (
    SELECT FROM jsonb_array_elements_text(p_pause->'children') AS child
    WHERE NOT EXISTS (SELECT FROM live_runs WHERE run_id = child::uuid));
  listeners uuid[];
BEGIN
  UPDATE live_runs SET status = 'WAITING', nested = false, recoveries = 0,
    due_at = CASE WHEN child_ended THEN now() ELSE (p_pause->>'until')::timestamptz END
  WHERE run_id = p_run RETURNING watchers INTO listeners;
  PERFORM run_notify(p_run, listeners, p_process);
END $$;

-- Ends a run, if `p_epoch` is null or still holds. Gives the runs that became due and the children left with no parent.
CREATE FUNCTION run_end(
  p_account uuid, p_run uuid, p_epoch integer, p_process uuid, p_audit json, p_end jsonb, p_result bytea, p_turn bytea
) RETURNS jsonb LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  live live_runs;
  other live_runs;
  woken uuid[] := '{}';
BEGIN
  PERFORM set_account(p_account);
  -- Whatever adds or removes a turn takes the conversation first.
  IF p_end->>'conversationId' IS NOT NULL THEN
    PERFORM FROM conversations WHERE account_id = p_account AND id = (p_end->>'conversationId')::uuid FOR UPDATE;
  END IF;
  DELETE FROM live_runs WHERE run_id = p_run AND epoch = coalesce(p_epoch, epoch) RETURNING * INTO live;
  IF NOT FOUND THEN RETURN '{"outcome": "lost"}'; END IF;

  UPDATE runs SET outcome = p_end->>'status', ended_at = (p_end->>'at')::timestamptz
  WHERE account_id = p_account AND id = p_run;
  DELETE FROM run_journal WHERE account_id = p_account AND run_id = p_run;
  IF p_result IS NOT NULL THEN
    INSERT INTO run_results (account_id, run_id, sealed_result) VALUES (p_account, p_run, p_result);
  END IF;
  IF p_audit IS NOT NULL THEN PERFORM audit_append(p_account, p_audit); END IF;
  IF p_end ? 'variables' THEN
    INSERT INTO kept_variables (account_id, owner_id, agent_id, name, sealed_value)
    SELECT p_account, v."ownerId", v."agentId", v.name, decode(v.sealed, 'base64')
    FROM jsonb_to_recordset(p_end->'variables') AS v("ownerId" uuid, "agentId" text, name text, sealed text)
    ORDER BY v.name
    ON CONFLICT (account_id, owner_id, agent_id, name) DO UPDATE SET sealed_value = excluded.sealed_value;
  END IF;

  IF live.conversation_id IS NOT NULL THEN
    UPDATE conversation_turns SET sealed_turn = p_turn
    WHERE account_id = p_account AND conversation_id = live.conversation_id AND turn = live.turn AND p_turn IS NOT NULL;
    UPDATE live_runs SET due_at = now()
    WHERE run_id = (SELECT run_id FROM live_runs WHERE conversation_id = live.conversation_id ORDER BY turn LIMIT 1)
      AND status = 'QUEUED' AND due_at IS NULL
    RETURNING * INTO other;
  ELSIF live.waiting_parent_id IS NOT NULL THEN
    PERFORM FROM live_runs WHERE run_id = live.waiting_parent_id FOR UPDATE;
    UPDATE live_runs SET due_at = now() WHERE run_id = live.waiting_parent_id AND status = 'WAITING'
    RETURNING * INTO other;
  END IF;
  IF other.run_id IS NOT NULL THEN
    woken := ARRAY[other.run_id];
    PERFORM run_notify(other.run_id, other.watchers, p_process);
  END IF;

  IF p_epoch IS NULL THEN
    PERFORM pg_notify('veilrun_runs', json_build_object('type', 'cancelled', 'runId', p_run, 'from', p_process)::text);
  ELSIF live.watchers <> '{}' THEN
    PERFORM run_notify(p_run, live.watchers, p_process);
  END IF;
  RETURN jsonb_build_object('outcome', 'saved', 'woken', woken,
    'orphans', ARRAY(SELECT run_id FROM live_runs WHERE waiting_parent_id = p_run));
END $$;

-- Appends one page to the journal and renews the lease. Sent again after a lost answer, it changes nothing.
CREATE FUNCTION run_checkpoint(
  p_account uuid, p_run uuid, p_epoch integer, p_process uuid, p_number integer, p_lease_ms integer,
  p_step_ended boolean, p_page bytea, p_audit json, p_pause jsonb
) RETURNS jsonb LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  PERFORM set_account(p_account);
  UPDATE live_runs SET checkpoints = p_number, due_at = now() + p_lease_ms * interval '1 ms',
    recoveries = CASE WHEN p_step_ended THEN 0 ELSE recoveries END
  WHERE run_id = p_run AND epoch = p_epoch AND checkpoints = p_number - 1;
  IF NOT FOUND THEN
    UPDATE live_runs
    SET due_at = CASE WHEN status = 'RUNNING' THEN now() + p_lease_ms * interval '1 ms' ELSE due_at END
    WHERE run_id = p_run AND epoch = p_epoch AND checkpoints = p_number;
    RETURN jsonb_build_object('outcome', CASE WHEN FOUND THEN 'saved' ELSE 'lost' END);
  END IF;
  INSERT INTO run_journal VALUES (p_account, p_run, p_number, p_page);
  IF p_audit IS NOT NULL THEN PERFORM audit_append(p_account, p_audit); END IF;
  IF p_pause IS NOT NULL THEN PERFORM run_pause(p_account, p_run, p_pause, p_process); END IF;
  RETURN '{"outcome": "saved"}';
END $$;

-- Accepts a run. With `p_lease_ms` the caller takes it at once, unless an earlier turn or the account's limit is in
-- the way. `p_run.begun` says that this is also the run's first checkpoint, which cannot be queued: then it is "busy".
CREATE FUNCTION run_create(
  p_account uuid, p_id uuid, p_process uuid, p_run jsonb, p_lease_ms integer, p_page bytea, p_audit json,
  p_halt jsonb, p_result bytea, p_turn bytea
) RETURNS jsonb LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  conversation uuid := p_run->>'conversationId';
  parent uuid := p_run->>'parentId';
  awaited boolean := p_run ? 'awaited';
  leased boolean := p_lease_ms IS NOT NULL;
  blocked boolean := false;
  run_limit integer;
  this_turn integer;
  earlier idempotency_keys;
BEGIN
  PERFORM set_account(p_account);
  SELECT (limits->>'concurrentRuns')::integer INTO run_limit FROM accounts WHERE id = p_account;
  IF NOT FOUND THEN RETURN '{"outcome": "lost"}'; END IF;
  IF parent IS NOT NULL THEN
    PERFORM FROM live_runs WHERE run_id = parent AND epoch = (p_run->>'parentEpoch')::integer FOR SHARE;
    IF NOT FOUND THEN RETURN '{"outcome": "lost"}'; END IF;
  END IF;
  IF leased AND NOT awaited AND run_limit IS NOT NULL THEN
    leased := run_room(p_account, run_limit) > 0;
    IF NOT leased AND p_run ? 'begun' AND NOT EXISTS (SELECT FROM runs WHERE account_id = p_account AND id = p_id) THEN
      RETURN '{"outcome": "busy"}';
    END IF;
  END IF;

  IF p_run ? 'key' THEN
    INSERT INTO idempotency_keys AS known (account_id, key_digest, request_digest, run_id)
    VALUES (p_account, decode(p_run->>'key', 'hex'), decode(p_run->>'request', 'hex'), p_id)
    ON CONFLICT (account_id, key_digest) DO UPDATE SET run_id = known.run_id RETURNING * INTO earlier;
    IF earlier.request_digest <> decode(p_run->>'request', 'hex') THEN RETURN '{"outcome": "key-reused"}'; END IF;
    IF earlier.run_id <> p_id THEN RETURN jsonb_build_object('outcome', 'duplicate', 'runId', earlier.run_id); END IF;
  END IF;

  INSERT INTO runs (
    account_id, id, agent_id, agent_version, trigger, started_by, conversation_id, parent_id, started_at, draft_graph)
  VALUES (
    p_account, p_id, p_run->>'agentId', (p_run->>'version')::integer, p_run->>'trigger', (p_run->>'startedBy')::uuid,
    conversation, parent, (p_run->>'startedAt')::timestamptz, p_run->>'draftGraph')
  ON CONFLICT DO NOTHING;
  IF NOT FOUND THEN
    -- Either this very request, sent again after its answer was lost, or the same run asked for by someone else.
    UPDATE live_runs SET due_at = now() + p_lease_ms * interval '1 ms'
    WHERE run_id = p_id AND p_run ? 'begun' AND status = 'RUNNING' AND epoch = 1;
    IF FOUND THEN RETURN jsonb_build_object('outcome', 'leased', 'limited', run_limit IS NOT NULL); END IF;
    RETURN jsonb_build_object('outcome', 'duplicate', 'runId', p_id);
  END IF;

  IF conversation IS NOT NULL THEN
    INSERT INTO conversations AS known (account_id, id, owner_id, agent_id, turns, updated_at)
    VALUES (p_account, conversation, (p_run->>'startedBy')::uuid, p_run->>'agentId', 1, now())
    ON CONFLICT (account_id, id) DO UPDATE SET turns = known.turns + 1, updated_at = now()
    RETURNING turns INTO this_turn;
    INSERT INTO conversation_turns VALUES (p_account, conversation, this_turn, p_id, p_turn);
    blocked := EXISTS (SELECT FROM live_runs WHERE conversation_id = conversation);
    leased := leased AND NOT blocked;
  END IF;

  INSERT INTO live_runs (
    run_id, account_id, status, due_at, epoch, checkpoints, nested, waiting_parent_id, conversation_id, turn)
  VALUES (
    p_id, p_account, CASE WHEN leased THEN 'RUNNING' ELSE 'QUEUED' END,
    CASE WHEN leased THEN now() + p_lease_ms * interval '1 ms' WHEN NOT blocked THEN now() END,
    leased::integer, 0, awaited AND leased, CASE WHEN awaited THEN parent END, conversation, this_turn);
  IF p_halt->>'status' <> 'WAITING' THEN
    RETURN run_end(p_account, p_id, leased::integer, p_process, p_audit, p_halt, p_result, NULL);
  END IF;
  INSERT INTO run_journal VALUES (p_account, p_id, 0, p_page);
  IF p_audit IS NOT NULL THEN PERFORM audit_append(p_account, p_audit); END IF;
  IF p_halt IS NOT NULL THEN PERFORM run_pause(p_account, p_id, p_halt, p_process); END IF;
  RETURN jsonb_build_object(
    'outcome', CASE WHEN leased THEN 'leased' ELSE 'queued' END, 'limited', run_limit IS NOT NULL);
END $$;

-- Leases one due run by its id, or the account's longest due ones. A suspended account's runs stay where they are.
CREATE FUNCTION run_claim(
  p_account uuid, p_run uuid, p_most integer, p_nested boolean, p_process uuid, p_lease_ms integer
) RETURNS SETOF jsonb LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  lease interval := p_lease_ms * interval '1 ms';
  -- No lease could be renewed while Postgres was down, so their holders get a moment before any is taken over.
  settled boolean := now() > pg_postmaster_start_time() + lease / 2;
  account accounts;
  run_limit integer;
  chosen uuid[];
  live live_runs;
BEGIN
  PERFORM set_account(p_account);
  SELECT * INTO account FROM accounts WHERE id = p_account AND NOT suspended;
  IF NOT FOUND THEN RETURN; END IF;
  run_limit := account.limits->>'concurrentRuns';
  IF NOT p_nested THEN p_most := least(p_most, run_room(p_account, run_limit)); END IF;
  IF p_run IS NULL THEN
    chosen := ARRAY(
      SELECT run_id FROM live_runs WHERE account_id = p_account AND due_at <= now() AND (settled OR status <> 'RUNNING')
      ORDER BY due_at LIMIT p_most FOR UPDATE SKIP LOCKED);
  ELSE
    chosen := ARRAY(
      SELECT run_id FROM live_runs WHERE run_id = p_run AND due_at <= now() AND (settled OR status <> 'RUNNING')
      LIMIT p_most FOR UPDATE);
  END IF;
  FOR live IN
    UPDATE live_runs SET epoch = epoch + 1, due_at = now() + lease, nested = p_nested, status = 'RUNNING',
      recoveries = recoveries + (status = 'RUNNING')::integer
    WHERE run_id = ANY (chosen) RETURNING *
  LOOP
    PERFORM run_notify(live.run_id, live.watchers, p_process);
    RETURN QUERY SELECT jsonb_build_object(
      'runId', id, 'agentId', agent_id, 'conversationId', conversation_id, 'startedBy', started_by,
      'accountRevision', account.revision, 'limited', run_limit IS NOT NULL, 'epoch', live.epoch,
      'checkpoints', live.checkpoints, 'recoveries', live.recoveries, 'awaited', live.waiting_parent_id IS NOT NULL,
      'orphaned', live.waiting_parent_id IS NOT NULL
        AND NOT EXISTS (SELECT FROM live_runs WHERE run_id = live.waiting_parent_id))
    FROM runs WHERE account_id = p_account AND id = live.run_id;
  END LOOP;
END $$;

-- Where a run stands. With `p_process`, that process is told of each change from now on.
CREATE FUNCTION run_state(p_account uuid, p_run uuid, p_process uuid)
RETURNS TABLE (status text, "dueInMs" float8, "startedBy" uuid, "sealedResult" bytea)
LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  PERFORM set_account(p_account);
  UPDATE live_runs SET watchers = watchers || p_process WHERE run_id = p_run AND p_process IS NOT NULL
    AND p_process <> ALL (watchers);
  RETURN QUERY
    SELECT coalesce(r.outcome, l.status), extract(epoch FROM l.due_at - now())::float8 * 1000, r.started_by,
      CASE WHEN k.ended_at > now() - interval '24 hours' THEN k.sealed_result END
    FROM runs r
    LEFT JOIN live_runs l ON l.run_id = r.id
    LEFT JOIN run_results k ON k.account_id = p_account AND k.run_id = r.id
    WHERE r.account_id = p_account AND r.id = p_run;
END $$;

-- Moves the end of all of a process's leases, and gives the runs that it no longer holds. A row that is locked is
-- skipped, so that this never joins a deadlock: the next renewal comes well within the lease.
CREATE FUNCTION run_renew(p_runs uuid[], p_epochs integer[], p_lease_ms integer)
RETURNS SETOF uuid LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  PERFORM set_config('veilrun.dispatching', 'on', true);
  UPDATE live_runs SET due_at = now() + p_lease_ms * interval '1 ms' WHERE run_id IN (
    SELECT run_id FROM live_runs JOIN unnest(p_runs, p_epochs) AS held(run_id, epoch) USING (run_id, epoch)
    WHERE status = 'RUNNING' FOR UPDATE OF live_runs SKIP LOCKED);
  RETURN QUERY SELECT held.run_id FROM unnest(p_runs, p_epochs) AS held(run_id, epoch)
    WHERE NOT EXISTS (SELECT FROM live_runs l WHERE l.run_id = held.run_id AND l.epoch = held.epoch);
END $$;

-- The accounts with a due run or schedule. It steps from one account to the next, however many runs each has waiting.
CREATE FUNCTION run_due_work() RETURNS TABLE (task text, "accountId" uuid)
LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  PERFORM set_config('veilrun.dispatching', 'on', true);
  RETURN QUERY
    WITH RECURSIVE soonest AS (
      (SELECT account_id, due_at FROM live_runs ORDER BY account_id, due_at LIMIT 1)
      UNION ALL
      SELECT following.* FROM soonest, LATERAL (
        SELECT account_id, due_at FROM live_runs WHERE account_id > soonest.account_id
        ORDER BY account_id, due_at LIMIT 1) AS following)
    SELECT 'runs', a.id FROM soonest JOIN accounts a ON a.id = soonest.account_id
    WHERE soonest.due_at <= now() AND NOT a.suspended
    UNION
    SELECT 'schedules', account_id FROM schedules WHERE due_at <= now();
END $$;
