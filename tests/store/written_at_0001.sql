-- maintopt's own tables, as the version with migration 0001 wrote them to SQLite.
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE api_keys (
	digest TEXT NOT NULL,
	name TEXT NOT NULL,
	role TEXT NOT NULL,
	created_at DATETIME NOT NULL,
	revoked_at DATETIME,
	PRIMARY KEY (digest)
);
CREATE TABLE recommendations (
	asset_id TEXT NOT NULL,
	site TEXT NOT NULL,
	failure_mode TEXT NOT NULL,
	run_number BIGINT NOT NULL,
	submission BIGINT NOT NULL,
	change BIGINT NOT NULL,
	withdrawn BOOLEAN NOT NULL,
	search_text TEXT NOT NULL,
	PRIMARY KEY (asset_id, site, failure_mode),
	FOREIGN KEY(run_number) REFERENCES runs (number)
);
INSERT INTO "recommendations" VALUES('P-1','','',4,4,1797871995805356,0,'p-1

');
INSERT INTO "recommendations" VALUES('P-2','','',3,1,1797871995821092,1,'p-2

');
CREATE TABLE rejected_rows (
	batch_id TEXT NOT NULL,
	"row" INTEGER NOT NULL,
	faults TEXT NOT NULL,
	cells TEXT NOT NULL,
	PRIMARY KEY (batch_id, "row")
);
INSERT INTO "rejected_rows" VALUES('01a29985-8b29-74e0-b8f0-62cc51559807',3,'[{"row": 3, "field": "time_unit", "message": "This field is required. The unit of every time and rate, such as day or operating_hour."}, {"row": 3, "field": "model", "message": "This field is required. How the unit fails and what things cost. Its `type` names the kind."}]','{"asset_id": "P-3"}');
CREATE TABLE run_times (
	kind TEXT NOT NULL,
	status TEXT NOT NULL,
	bucket INTEGER NOT NULL,
	runs BIGINT NOT NULL,
	seconds DOUBLE NOT NULL,
	PRIMARY KEY (kind, status, bucket)
);
INSERT INTO "run_times" VALUES('optimization','succeeded',1,3,1.23797639996610087109e-02);
CREATE TABLE runs (
	number INTEGER NOT NULL,
	id TEXT NOT NULL,
	kind TEXT NOT NULL,
	status TEXT NOT NULL,
	submitted_at DATETIME NOT NULL,
	finished_at DATETIME,
	attempts INTEGER NOT NULL,
	batch_id TEXT,
	"row" INTEGER,
	asset_id TEXT,
	site TEXT,
	failure_mode TEXT,
	publishes BOOLEAN NOT NULL,
	idempotency_key TEXT,
	fingerprint TEXT,
	error TEXT,
	cells TEXT,
	input TEXT NOT NULL,
	result TEXT,
	PRIMARY KEY (number)
);
INSERT INTO "runs" VALUES(1,'01a29985-8b29-74e0-b8f0-62cc51559807','batch','succeeded','2026-12-21 16:53:15.689101','2026-12-21 16:53:15.759354',0,NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'{"warnings": []}',NULL);
INSERT INTO "runs" VALUES(2,'01a29985-8b26-7d01-ad7c-73a0808cbf67','optimization','succeeded','2026-12-21 16:53:15.689101','2026-12-21 16:53:15.723003',1,'01a29985-8b29-74e0-b8f0-62cc51559807',1,'P-1',NULL,NULL,1,NULL,NULL,NULL,'{}','{"asset_id":"P-1","time_unit":"day","model":{"type":"hidden_failure","costs":{"inspection":50.0,"replacement":400.0,"downtime":30.0},"lifetime":{"family":"exponential","mean":1000.0}}}','{"action":"inspect","summary":"Inspect every 59.3 days, at a cost of 768 a year. Doing it more or less often costs more; with no scheduled maintenance the cost would be 10,958 a year.","policy":{"interval":59.28078773065707,"max_inspections":null},"cost_rate":2.103716381174422,"accuracy":1e-6,"cost_per_year":768.3824082239577,"cost_breakdown":{"inspection":0.8434435828885332,"replacement":0.3883746919150556,"downtime":0.8718981063708333,"planned_replacement":0.0},"availability":0.9709367297876389,"failure_rate":0.0009709367297876389,"cycle_length":1029.9332276972546,"near_optimal":{"interval":{"min":41.61748699331665,"max":84.65417482059213}},"current":null,"nearest":null,"half_pf_rule":null,"schedule":{"status":"scheduled","interval_days":59,"replacement_days":null,"max_inspections":null,"shortening":null,"cost_rate":2.1037350347483557,"availability":0.9710717092016989,"failure_rate":0.000971071709201699,"period":{"name":"quarterly","cost_rate":2.2587832799552348,"replacement_days":null,"max_inspections":null,"shortening":null},"next_inspection_on":null,"counted_from":null,"next_replacement_on":null},"warnings":[],"simulation":null,"sensitivity":null,"alternatives":null,"engine_version":"0.1.0"}');
INSERT INTO "runs" VALUES(3,'01a29985-8b26-7e89-baf0-b6618a9ec435','optimization','succeeded','2026-12-21 16:53:15.689101','2026-12-21 16:53:15.758650',1,'01a29985-8b29-74e0-b8f0-62cc51559807',2,'P-2',NULL,NULL,1,NULL,NULL,NULL,'{}','{"asset_id":"P-2","time_unit":"day","model":{"type":"hidden_failure","costs":{"inspection":50.0,"replacement":400.0,"downtime":30.0},"lifetime":{"family":"exponential","mean":1000.0}}}','{"action":"inspect","summary":"Inspect every 59.3 days, at a cost of 768 a year. Doing it more or less often costs more; with no scheduled maintenance the cost would be 10,958 a year.","policy":{"interval":59.28078773065707,"max_inspections":null},"cost_rate":2.103716381174422,"accuracy":1e-6,"cost_per_year":768.3824082239577,"cost_breakdown":{"inspection":0.8434435828885332,"replacement":0.3883746919150556,"downtime":0.8718981063708333,"planned_replacement":0.0},"availability":0.9709367297876389,"failure_rate":0.0009709367297876389,"cycle_length":1029.9332276972546,"near_optimal":{"interval":{"min":41.61748699331665,"max":84.65417482059213}},"current":null,"nearest":null,"half_pf_rule":null,"schedule":{"status":"scheduled","interval_days":59,"replacement_days":null,"max_inspections":null,"shortening":null,"cost_rate":2.1037350347483557,"availability":0.9710717092016989,"failure_rate":0.000971071709201699,"period":{"name":"quarterly","cost_rate":2.2587832799552348,"replacement_days":null,"max_inspections":null,"shortening":null},"next_inspection_on":null,"counted_from":null,"next_replacement_on":null},"warnings":[],"simulation":null,"sensitivity":null,"alternatives":null,"engine_version":"0.1.0"}');
INSERT INTO "runs" VALUES(4,'01a29985-8b86-7453-88f7-c4bc0818a4ed','optimization','succeeded','2026-12-21 16:53:15.782053','2026-12-21 16:53:15.805136',1,NULL,NULL,'P-1',NULL,NULL,1,NULL,NULL,NULL,NULL,'{"asset_id":"P-1","time_unit":"day","model":{"type":"hidden_failure","costs":{"inspection":50.0,"replacement":400.0,"downtime":30.0},"lifetime":{"family":"exponential","mean":1000.0}}}','{"action":"inspect","summary":"Inspect every 59.3 days, at a cost of 768 a year. Doing it more or less often costs more; with no scheduled maintenance the cost would be 10,958 a year.","policy":{"interval":59.28078773065707,"max_inspections":null},"cost_rate":2.103716381174422,"accuracy":1e-6,"cost_per_year":768.3824082239577,"cost_breakdown":{"inspection":0.8434435828885332,"replacement":0.3883746919150556,"downtime":0.8718981063708333,"planned_replacement":0.0},"availability":0.9709367297876389,"failure_rate":0.0009709367297876389,"cycle_length":1029.9332276972546,"near_optimal":{"interval":{"min":41.61748699331665,"max":84.65417482059213}},"current":null,"nearest":null,"half_pf_rule":null,"schedule":{"status":"scheduled","interval_days":59,"replacement_days":null,"max_inspections":null,"shortening":null,"cost_rate":2.1037350347483557,"availability":0.9710717092016989,"failure_rate":0.000971071709201699,"period":{"name":"quarterly","cost_rate":2.2587832799552348,"replacement_days":null,"max_inspections":null,"shortening":null},"next_inspection_on":null,"counted_from":null,"next_replacement_on":null},"warnings":[],"simulation":null,"sensitivity":null,"alternatives":null,"engine_version":"0.1.0"}');
CREATE TABLE workers (
	id TEXT NOT NULL,
	seen_at DOUBLE NOT NULL,
	doorbell INTEGER,
	PRIMARY KEY (id)
);
CREATE INDEX runs_by_status ON runs (status, number);
CREATE INDEX runs_by_batch_status ON runs (batch_id, status);
CREATE INDEX runs_by_site ON runs (site, number) WHERE site IS NOT NULL;
CREATE UNIQUE INDEX runs_by_key ON runs (idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX runs_by_batch_row ON runs (batch_id, "row") WHERE batch_id IS NOT NULL;
CREATE INDEX runs_by_failure_mode ON runs (failure_mode, number) WHERE failure_mode IS NOT NULL;
CREATE INDEX runs_by_asset ON runs (asset_id, number) WHERE asset_id IS NOT NULL;
CREATE UNIQUE INDEX runs_by_id ON runs (id);
CREATE INDEX recommendations_by_site ON recommendations (site, asset_id, failure_mode);
CREATE INDEX recommendations_by_failure_mode ON recommendations (failure_mode, asset_id, site);
CREATE UNIQUE INDEX recommendations_by_change ON recommendations (change);
