"""For load balancers and monitors. The two open routes say nothing about any warning."""

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST

from orchestrator.operations import health
from orchestrator.operations.metrics import exposition
from orchestrator.web.permissions import Reader, TheEngine

public = APIRouter()
router = APIRouter()


@public.get("/healthz")
async def liveness(engine: TheEngine) -> Response:
    """It needs neither the database nor a thread, so a busy process is not mistaken for a dead one."""
    alive = health.alive(engine)
    return JSONResponse({"alive": alive}, 200 if alive else 503)


@public.get("/readyz")
def readiness(engine: TheEngine) -> Response:
    cause = health.not_ready(engine)
    state = {"ready": cause is None, "degraded": health.degraded(engine) is not None}
    return JSONResponse(state | {"cause": cause}, 503) if cause else JSONResponse(state)


@router.get("/metrics")
def metrics(engine: TheEngine, who: Reader) -> Response:
    return Response(exposition(engine), media_type=CONTENT_TYPE_LATEST)
