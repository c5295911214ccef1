BEGIN TRANSACTION;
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
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('27803ea4-0b6e-405b-aaaf-01899a0d3900','1',1797876199000,1797876199000,'maintopt');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('371E54B761B3A6ABE59B43DD502709DB','optimization',NULL,2,NULL,NULL,1,0,10.0,1797876197000,1797876201320,'maintopt',NULL,NULL,NULL,NULL);
INSERT INTO "queues" VALUES('7EF39D74C24E78D0D84C508C36A2A938','fit',NULL,1,NULL,NULL,1,0,10.0,1797876197000,1797876201327,'maintopt',NULL,NULL,NULL,NULL);
INSERT INTO "queues" VALUES('E5B96D2CE09D3A703545F134E347A372','batch',NULL,1,NULL,NULL,1,1,10.0,1797876197000,1797876201329,'maintopt',NULL,1,NULL,NULL);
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
INSERT INTO "recommendations" VALUES('ended-1','','',1,1,1797876200242933,0,'ended-1

');
INSERT INTO "recommendations" VALUES('ended-2','','',3,2,1797876200350181,0,'ended-2

');
INSERT INTO "recommendations" VALUES('ended-3','','',4,2,1797876200442644,1,'ended-3

');
CREATE TABLE rejected_rows (
	batch_id TEXT NOT NULL, 
	"row" INTEGER NOT NULL, 
	faults TEXT NOT NULL, 
	cells TEXT NOT NULL, 
	PRIMARY KEY (batch_id, "row")
);
INSERT INTO "rejected_rows" VALUES('01a299c5-b370-71d8-9e3c-b676498129fa',3,'[{"row": 3, "field": "time_unit", "message": "This field is required. The unit of every time and rate, such as day or operating_hour."}, {"row": 3, "field": "model", "message": "This field is required. How the unit fails and what things cost. Its `type` names the kind."}]','{"asset_id": "L\u00fcfter"}');
INSERT INTO "rejected_rows" VALUES('01a299c5-bb9b-7fa9-8514-b329e8b56599',3,'[{"row": 3, "field": "time_unit", "message": "This field is required. The unit of every time and rate, such as day or operating_hour."}, {"row": 3, "field": "model", "message": "This field is required. How the unit fails and what things cost. Its `type` names the kind."}]','{"asset_id": "L\u00fcfter"}');
CREATE TABLE run_times (
	kind TEXT NOT NULL, 
	status TEXT NOT NULL, 
	bucket INTEGER NOT NULL, 
	runs BIGINT NOT NULL, 
	seconds DOUBLE NOT NULL, 
	PRIMARY KEY (kind, status, bucket)
);
INSERT INTO "run_times" VALUES('optimization','succeeded',1,3,1.49828730000081122852e-02);
INSERT INTO "run_times" VALUES('fit','succeeded',1,1,3.53275599991320632398e-03);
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
INSERT INTO "runs" VALUES(1,'01a299c5-b2fe-7fe3-88ec-bda7fdb2c34a','optimization','succeeded','2026-12-21 18:03:20.190231','2026-12-21 18:03:20.240198',1,NULL,NULL,'ended-1',NULL,NULL,1,'endedoptimizations','75135c3b56214a4705996251098958e6dfee642eb48ed31b7afebd22ba7948d2',NULL,NULL,'{"asset_id":"ended-1","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}','{"action":"replace","summary":"Replace at an age of 493 days, at a cost of 1,012 a year. Doing it more or less often costs more; with no scheduled maintenance the cost would be 1,647 a year.","policy":{"replacement_age":493.0461316288676},"cost_rate":2.769634191036568,"accuracy":1e-6,"cost_per_year":1011.6088882761064,"cost_breakdown":{"planned_replacement":1.4345677850361112,"failure_replacement":1.3350664060004567},"availability":1.0,"failure_rate":0.0003337666015001142,"cycle_length":470.15097656766545,"near_optimal":{"replacement_age":{"min":374.6587960030628,"max":649.3864870159326}},"current":null,"nearest":null,"half_pf_rule":null,"schedule":{"status":"scheduled","interval_days":null,"replacement_days":493,"max_inspections":null,"shortening":null,"cost_rate":2.7696342076915577,"availability":1.0,"failure_rate":0.00033372261435691994,"period":{"name":"yearly","cost_rate":2.934979663406084,"replacement_days":null,"max_inspections":null,"shortening":null},"next_inspection_on":null,"counted_from":null,"next_replacement_on":null},"warnings":[],"simulation":null,"sensitivity":null,"alternatives":null,"engine_version":"0.1.0"}');
INSERT INTO "runs" VALUES(2,'01a299c5-b370-71d8-9e3c-b676498129fa','batch','succeeded','2026-12-21 18:03:20.304075','2026-12-21 18:03:20.390010',0,NULL,NULL,NULL,NULL,NULL,0,'endedbatches','2526e81a22fe83dc7e457a41f9c357b768aa53f51d413f919b84d68e90fdaeb5',NULL,NULL,'{"warnings": []}',NULL);
INSERT INTO "runs" VALUES(3,'01a299c5-b36c-72d6-a587-461ac7745403','optimization','succeeded','2026-12-21 18:03:20.304075','2026-12-21 18:03:20.348907',1,'01a299c5-b370-71d8-9e3c-b676498129fa',1,'ended-2',NULL,NULL,1,NULL,NULL,NULL,'{}','{"asset_id":"ended-2","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}','{"action":"replace","summary":"Replace at an age of 493 days, at a cost of 1,012 a year. Doing it more or less often costs more; with no scheduled maintenance the cost would be 1,647 a year.","policy":{"replacement_age":493.0461316288676},"cost_rate":2.769634191036568,"accuracy":1e-6,"cost_per_year":1011.6088882761064,"cost_breakdown":{"planned_replacement":1.4345677850361112,"failure_replacement":1.3350664060004567},"availability":1.0,"failure_rate":0.0003337666015001142,"cycle_length":470.15097656766545,"near_optimal":{"replacement_age":{"min":374.6587960030628,"max":649.3864870159326}},"current":null,"nearest":null,"half_pf_rule":null,"schedule":{"status":"scheduled","interval_days":null,"replacement_days":493,"max_inspections":null,"shortening":null,"cost_rate":2.7696342076915577,"availability":1.0,"failure_rate":0.00033372261435691994,"period":{"name":"yearly","cost_rate":2.934979663406084,"replacement_days":null,"max_inspections":null,"shortening":null},"next_inspection_on":null,"counted_from":null,"next_replacement_on":null},"warnings":[],"simulation":null,"sensitivity":null,"alternatives":null,"engine_version":"0.1.0"}');
INSERT INTO "runs" VALUES(4,'01a299c5-b36d-7aa0-9b3a-49f4ac14ac6e','optimization','succeeded','2026-12-21 18:03:20.304075','2026-12-21 18:03:20.389196',1,'01a299c5-b370-71d8-9e3c-b676498129fa',2,'ended-3',NULL,NULL,1,NULL,NULL,NULL,'{}','{"asset_id":"ended-3","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}','{"action":"replace","summary":"Replace at an age of 493 days, at a cost of 1,012 a year. Doing it more or less often costs more; with no scheduled maintenance the cost would be 1,647 a year.","policy":{"replacement_age":493.0461316288676},"cost_rate":2.769634191036568,"accuracy":1e-6,"cost_per_year":1011.6088882761064,"cost_breakdown":{"planned_replacement":1.4345677850361112,"failure_replacement":1.3350664060004567},"availability":1.0,"failure_rate":0.0003337666015001142,"cycle_length":470.15097656766545,"near_optimal":{"replacement_age":{"min":374.6587960030628,"max":649.3864870159326}},"current":null,"nearest":null,"half_pf_rule":null,"schedule":{"status":"scheduled","interval_days":null,"replacement_days":493,"max_inspections":null,"shortening":null,"cost_rate":2.7696342076915577,"availability":1.0,"failure_rate":0.00033372261435691994,"period":{"name":"yearly","cost_rate":2.934979663406084,"replacement_days":null,"max_inspections":null,"shortening":null},"next_inspection_on":null,"counted_from":null,"next_replacement_on":null},"warnings":[],"simulation":null,"sensitivity":null,"alternatives":null,"engine_version":"0.1.0"}');
INSERT INTO "runs" VALUES(5,'01a299c5-b3d7-756e-9d12-ade054ec84cf','fit','succeeded','2026-12-21 18:03:20.407992','2026-12-21 18:03:20.426733',1,NULL,NULL,NULL,NULL,NULL,0,'endedfits','6c666ecc43d74194851d807614b024ebee14a70d9b78f37432f8ab5b1cb923fd',NULL,NULL,'{"time_unit":"day","families":["exponential"],"lifetimes":[{"time":310.0,"status":"failed"},{"time":520.0,"status":"failed"},{"time":700.0,"status":"failed"},{"time":845.0,"status":"failed"}]}','{"time_unit":"day","groups":[{"name":null,"observations":4,"failures":4,"defects_found":0,"log_likelihood":-29.545833421395404,"aic":61.09166684279081,"lifetime":{"distribution":{"family":"exponential","mean":593.75},"confidence":{"mean":[251.8009875919798,1968.48022647185]}},"time_to_defect":null,"delay":null,"candidates":[],"survival":{"of":"lifetime","method":"kaplan_meier","observed":[{"time":0.0,"survival":1.0},{"time":310.0,"survival":0.75},{"time":520.0,"survival":0.5000000000000001},{"time":700.0,"survival":0.25000000000000006},{"time":845.0,"survival":0.0}],"fitted":[{"time":0.0,"survival":1.0},{"time":14.083333333333334,"survival":0.9765597933354911},{"time":28.166666666666668,"survival":0.9536690299594572},{"time":42.25,"survival":0.9313148308076659},{"time":56.333333333333336,"survival":0.9094846187038121},{"time":70.41666666666667,"survival":0.8881661112832028},{"time":84.5,"survival":0.8673473140823114},{"time":98.58333333333334,"survival":0.8470165137903154},{"time":112.66666666666667,"survival":0.8271622716588186},{"time":126.75,"survival":0.8077734170660512},{"time":140.83333333333334,"survival":0.7888390412319266},{"time":154.91666666666669,"survival":0.770348491080417},{"time":169.0,"survival":0.7522913632457997},{"time":183.08333333333334,"survival":0.7346574982193931},{"time":197.16666666666669,"survival":0.7174369746334995},{"time":211.25,"survival":0.7006201036793303},{"time":225.33333333333334,"survival":0.6841974236557772},{"time":239.41666666666669,"survival":0.6681596946459611},{"time":253.5,"survival":0.6524978933185648},{"time":267.58333333333337,"survival":0.6372032078510209},{"time":281.6666666666667,"survival":0.6222670329717052},{"time":295.75,"survival":0.6076809651183376},{"time":309.83333333333337,"survival":0.5934367977098757},{"time":323.9166666666667,"survival":0.5795265165292317},{"time":338.0,"survival":0.5659422952142237},{"time":352.08333333333337,"survival":0.552676490854216},{"time":366.1666666666667,"survival":0.5397216396899774},{"time":380.25,"survival":0.5270704529143371},{"time":394.33333333333337,"survival":0.5147158125712686},{"time":408.4166666666667,"survival":0.5026507675511074},{"time":422.5,"survival":0.49086852967963546},{"time":436.58333333333337,"survival":0.47936246989884107},{"time":450.6666666666667,"survival":0.46812611453720304},{"time":464.75,"survival":0.4571531416673975},{"time":478.83333333333337,"survival":0.44643737754938434},{"time":492.9166666666667,"survival":0.4359727931568654},{"time":507.0,"survival":0.4257535007851651},{"time":521.0833333333334,"survival":0.4157737507386228},{"time":535.1666666666667,"survival":0.40602792809563143},{"time":549.25,"survival":0.3965105495495075},{"time":563.3333333333334,"survival":0.38721626032340917},{"time":577.4166666666667,"survival":0.37813983115757},{"time":591.5,"survival":0.36927615536715425},{"time":605.5833333333334,"survival":0.36062024596907294},{"time":619.6666666666667,"survival":0.3521672328761519},{"time":633.75,"survival":0.34391236015706655},{"time":647.8333333333334,"survival":0.3358509833605058},{"time":661.9166666666667,"survival":0.3279785669020572},{"time":676.0,"survival":0.3202906815123435},{"time":690.0833333333334,"survival":0.312783001744978},{"time":704.1666666666667,"survival":0.30545130354293015},{"time":718.25,"survival":0.2982914618619403},{"time":732.3333333333334,"survival":0.2912994483496379},{"time":746.4166666666667,"survival":0.28447132907906497},{"time":760.5,"survival":0.2778032623353244},{"time":774.5833333333334,"survival":0.27129149645410955},{"time":788.6666666666667,"survival":0.2649323677109013},{"time":802.75,"survival":0.2587222982596402},{"time":816.8333333333334,"survival":0.2526577941197174},{"time":830.9166666666667,"survival":0.24673544321015242},{"time":845.0,"survival":0.24095191342984718}]},"assets":[],"warnings":[{"code":"few_failures","message":"This fit rests on only 4 failures. Try the ends of the confidence intervals in your scenario before you act on it, or pool more assets that are alike."},{"code":"wear_out_not_shown","message":"The records cannot tell wear-out from failures that come at random, at any age alike. They do not support advice to replace by age."}],"error":null}],"observed_until":null,"left_out":[],"warnings":[],"engine_version":"0.1.0"}');
INSERT INTO "runs" VALUES(6,'01a299c5-bb68-7175-8501-b22359a35140','optimization','queued','2026-12-21 18:03:22.344756',NULL,0,NULL,NULL,'queued-1',NULL,NULL,1,'queuedoptimizations','10bc418c2d64e061fd125a6142cee66b127364d7de66ee5291f0f7b5dd69e83c',NULL,NULL,'{"asset_id":"queued-1","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}',NULL);
INSERT INTO "runs" VALUES(7,'01a299c5-bb9b-7fa9-8514-b329e8b56599','batch','queued','2026-12-21 18:03:22.395186',NULL,0,NULL,NULL,NULL,NULL,NULL,0,'queuedbatches','8e22dbde653642759bb5052ba8e07ddfe042c33292b579cca3ed5a79853c4673',NULL,NULL,'{"warnings": []}',NULL);
INSERT INTO "runs" VALUES(8,'01a299c5-bb98-72e6-ae08-566a81a1114c','optimization','queued','2026-12-21 18:03:22.395186',NULL,0,'01a299c5-bb9b-7fa9-8514-b329e8b56599',1,'queued-2',NULL,NULL,1,NULL,NULL,NULL,'{}','{"asset_id":"queued-2","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}',NULL);
INSERT INTO "runs" VALUES(9,'01a299c5-bb98-72f6-8f1d-d60fa0d58d2c','optimization','queued','2026-12-21 18:03:22.395186',NULL,0,'01a299c5-bb9b-7fa9-8514-b329e8b56599',2,'queued-3',NULL,NULL,1,NULL,NULL,NULL,'{}','{"asset_id":"queued-3","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}',NULL);
INSERT INTO "runs" VALUES(10,'01a299c5-bbb2-7321-96b7-3db7b7257260','fit','queued','2026-12-21 18:03:22.418236',NULL,0,NULL,NULL,NULL,NULL,NULL,0,'queuedfits','6c666ecc43d74194851d807614b024ebee14a70d9b78f37432f8ab5b1cb923fd',NULL,NULL,'{"time_unit":"day","families":["exponential"],"lifetimes":[{"time":310.0,"status":"failed"},{"time":520.0,"status":"failed"},{"time":700.0,"status":"failed"},{"time":845.0,"status":"failed"}]}',NULL);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workers (
	id TEXT NOT NULL, 
	seen_at DOUBLE NOT NULL, 
	doorbell INTEGER, 
	PRIMARY KEY (id)
);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('23951c24-362c-4a91-b336-3d3d2bfc153a','{"namedArgs":{},"positionalArgs":["optimization","01a299c5-b2fe-7fe3-88ec-bda7fdb2c34a",null,null]}',1797876200000);
INSERT INTO "workflow_input" VALUES('86fc2ba3-2267-4fc6-aaa3-bdc9aa1fa5ff','{"namedArgs":{},"positionalArgs":["batch","01a299c5-b370-71d8-9e3c-b676498129fa",1,1]}',1797876200000);
INSERT INTO "workflow_input" VALUES('a0029337-e65c-4c1b-9b99-a69bd8fed2f5','{"namedArgs":{},"positionalArgs":["batch","01a299c5-b370-71d8-9e3c-b676498129fa",2,2]}',1797876200000);
INSERT INTO "workflow_input" VALUES('b9e0fe7a-3887-48ca-a595-ede4f340b0f7','{"namedArgs":{},"positionalArgs":["fit","01a299c5-b3d7-756e-9d12-ade054ec84cf",null,null]}',1797876200000);
INSERT INTO "workflow_input" VALUES('a4b05d26-1162-4be6-a414-291f74af8e04','{"namedArgs":{},"positionalArgs":["optimization","01a299c5-bb68-7175-8501-b22359a35140",null,null]}',1797876202000);
INSERT INTO "workflow_input" VALUES('dbb16648-63f4-4519-bb1a-0d71a1bff0b8','{"namedArgs":{},"positionalArgs":["batch","01a299c5-bb9b-7fa9-8514-b329e8b56599",1,1]}',1797876202000);
INSERT INTO "workflow_input" VALUES('6ecd7f17-1b48-4f54-9f3c-6bc486e39b6c','{"namedArgs":{},"positionalArgs":["batch","01a299c5-bb9b-7fa9-8514-b329e8b56599",2,2]}',1797876202000);
INSERT INTO "workflow_input" VALUES('68561583-e3b6-40cd-96df-a24e2332f67f','{"namedArgs":{},"positionalArgs":["fit","01a299c5-bbb2-7321-96b7-3db7b7257260",null,null]}',1797876202000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('23951c24-362c-4a91-b336-3d3d2bfc153a','null',NULL,1797876200000);
INSERT INTO "workflow_output" VALUES('86fc2ba3-2267-4fc6-aaa3-bdc9aa1fa5ff','null',NULL,1797876200000);
INSERT INTO "workflow_output" VALUES('a0029337-e65c-4c1b-9b99-a69bd8fed2f5','null',NULL,1797876200000);
INSERT INTO "workflow_output" VALUES('b9e0fe7a-3887-48ca-a595-ede4f340b0f7','null',NULL,1797876200000);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('23951c24-362c-4a91-b336-3d3d2bfc153a','SUCCESS','work',NULL,NULL,NULL,NULL,NULL,NULL,'host-7272-4fbd77b0',1797876200000,1797876200000,'1',NULL,NULL,NULL,1,'optimization',NULL,NULL,NULL,1797876200000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797876200000,'null',NULL,NULL,0,'maintopt','2e9412a1-dce3-4e8c-8f1d-f5f8bd93b24b',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('86fc2ba3-2267-4fc6-aaa3-bdc9aa1fa5ff','SUCCESS','work',NULL,NULL,NULL,NULL,NULL,NULL,'host-7272-4fbd77b0',1797876200000,1797876200000,'1',NULL,NULL,NULL,1,'batch',NULL,NULL,NULL,1797876200000,NULL,0,'01a299c5-b370-71d8-9e3c-b676498129fa',NULL,NULL,NULL,'portable_json',NULL,0,0,1797876200000,'null',NULL,NULL,0,'maintopt','f5188b82-9279-46a3-9eab-f6adf50380bc',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('a0029337-e65c-4c1b-9b99-a69bd8fed2f5','SUCCESS','work',NULL,NULL,NULL,NULL,NULL,NULL,'host-7272-4fbd77b0',1797876200000,1797876200000,'1',NULL,NULL,NULL,1,'batch',NULL,NULL,NULL,1797876200000,NULL,0,'01a299c5-b370-71d8-9e3c-b676498129fa',NULL,NULL,NULL,'portable_json',NULL,0,0,1797876200000,'null',NULL,NULL,0,'maintopt','30c3034d-e65b-4c93-afef-39d556c1c4bc',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('b9e0fe7a-3887-48ca-a595-ede4f340b0f7','SUCCESS','work',NULL,NULL,NULL,NULL,NULL,NULL,'host-7272-4fbd77b0',1797876200000,1797876200000,'1',NULL,NULL,NULL,1,'fit',NULL,NULL,NULL,1797876200000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797876200000,'null',NULL,NULL,0,'maintopt','042f812d-25dc-49b7-a98e-4149eea7fa1f',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('a4b05d26-1162-4be6-a414-291f74af8e04','ENQUEUED','work',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797876202000,1797876202000,'1',NULL,NULL,NULL,0,'optimization',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'maintopt','4ed3653d-3823-48a8-a454-cbbe9645fb7a',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('dbb16648-63f4-4519-bb1a-0d71a1bff0b8','ENQUEUED','work',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797876202000,1797876202000,'1',NULL,NULL,NULL,0,'batch',NULL,NULL,NULL,NULL,NULL,0,'01a299c5-bb9b-7fa9-8514-b329e8b56599',NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'maintopt','fd5e3590-5f96-4411-abfd-3c42c3c85ad6',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('6ecd7f17-1b48-4f54-9f3c-6bc486e39b6c','ENQUEUED','work',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797876202000,1797876202000,'1',NULL,NULL,NULL,0,'batch',NULL,NULL,NULL,NULL,NULL,0,'01a299c5-bb9b-7fa9-8514-b329e8b56599',NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'maintopt','f0c7c9db-efc9-432c-a5be-363200117ef7',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('68561583-e3b6-40cd-96df-a24e2332f67f','ENQUEUED','work',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797876202000,1797876202000,'1',NULL,NULL,NULL,0,'fit',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'maintopt','3d9ec402-a173-4524-82c1-c2f147918182',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX runs_by_site ON runs (site, number) WHERE site IS NOT NULL;
CREATE INDEX runs_by_failure_mode ON runs (failure_mode, number) WHERE failure_mode IS NOT NULL;
CREATE UNIQUE INDEX runs_by_key ON runs (idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX runs_by_status ON runs (status, number);
CREATE INDEX runs_by_batch_row ON runs (batch_id, "row") WHERE batch_id IS NOT NULL;
CREATE UNIQUE INDEX runs_by_id ON runs (id);
CREATE INDEX runs_by_asset ON runs (asset_id, number) WHERE asset_id IS NOT NULL;
CREATE INDEX runs_by_batch_status ON runs (batch_id, status);
CREATE INDEX recommendations_by_site ON recommendations (site, asset_id, failure_mode);
CREATE INDEX recommendations_by_failure_mode ON recommendations (failure_mode, asset_id, site);
CREATE UNIQUE INDEX recommendations_by_change ON recommendations (change);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
COMMIT;
